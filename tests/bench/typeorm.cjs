// The peer in the speed benchmark: TypeORM's `synchronize`, on the same tables, with the same
// columns, comments and indexes. Its text columns get no default, which it cannot set on MySQL.
//
//   node typeorm.cjs MODULES_FOLDER PROJECT URL [--expect-nothing]
const fs = require('node:fs');
const path = require('node:path');

const [folder, project, url, expectsNothing] = process.argv.slice(2);
const { DataSource, EntitySchema } = require(path.join(folder, 'node_modules/typeorm'));
const type = url.split(':')[0];

function columnOf(field) {
  const comment = field.name;
  if (field.type === 'text') return { type: type === 'mysql' ? 'mediumtext' : 'text', comment };
  if (field.type === 'number') return { type: 'bigint', default: field.default ?? 0, comment };
  return { type: 'varchar', length: field.max ?? 100, default: field.default ?? '', comment };
}

function entityOf(file) {
  const fields = JSON.parse(fs.readFileSync(path.join(project, 'tables', file), 'utf8'));
  const columns = {
    id: { type: 'bigint', primary: true, generated: true },
    created_at: { type: 'bigint', default: 0 },
    updated_at: { type: 'bigint', default: 0 },
    deleted_at: { type: 'bigint', default: 0 },
    state: { type: 'smallint', default: 1 },
  };
  const indices = ['created_at', 'updated_at', 'state'].map((name) => ({ columns: [name] }));
  for (const [name, field] of Object.entries(fields)) {
    columns[name] = columnOf(field);
    if (field.index || field.unique) indices.push({ columns: [name], unique: !!field.unique });
  }
  return new EntitySchema({ name: path.parse(file).name, columns, indices });
}

async function main() {
  const entities = fs.readdirSync(path.join(project, 'tables')).map(entityOf);
  // As tablesync does by default. Without TLS, mysql2 refuses a login that MySQL has not cached.
  const ssl = type === 'mysql' ? { rejectUnauthorized: false } : undefined;
  const source = await new DataSource({ type, url, ssl, entities }).initialize();
  if (expectsNothing) {
    const { upQueries } = await source.driver.createSchemaBuilder().log();
    if (upQueries.length > 0) throw new Error(`TypeORM would still run ${upQueries[0].query}`);
  } else {
    await source.synchronize();
  }
  await source.destroy();
}

main();
