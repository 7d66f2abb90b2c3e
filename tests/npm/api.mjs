// Uses the installed package as a service would. Takes the URL of a Redis.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createServer } from 'node:net';
import { inspect } from 'node:util';

import { apply, audit, check, diagram, history, init, plan, pull, sync, types } from 'tablesync';
import { TablesyncError } from 'tablesync';

const PASSWORD = `secret-${Math.random()}`;
const v1 = { project: 'members/v1' };
const v2 = { project: 'members/v2' };

async function failureOf(promise) {
  const error = await promise.then(
    () => assert.fail('it did not reject'),
    (error) => error,
  );
  assert.ok(!inspect(error, { depth: null }).includes(PASSWORD), error);
  return error;
}

function commandLines() {
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .flatMap((pid) => {
      try {
        return readFileSync(`/proc/${pid}/cmdline`, 'utf8');
      } catch {
        return [];
      }
    });
}

async function runsEachCommand() {
  assert.equal(createRequire(import.meta.url)('tablesync').TablesyncError, TablesyncError);
  assert.equal((await check(v1)).tables, 1);
  const db = 'sqlite:app.db';
  const cached = { redis: process.argv[2], redis_prefix: process.cwd(), redis_key: ['a', 'b'] };
  const first = await sync({ ...v1, db, ...cached, wait: 5, lock_timeout: '2s' });
  assert.equal(first.status, 'applied');
  assert.deepEqual(first.cache, { deleted: 0, error: null });

  const pending = await plan({ ...v2, db, exit_code: true, out: '-plans' });
  assert.equal(pending.exit_code, 2);
  const file = pending.files.find((name) => name.endsWith('.json'));
  assert.equal((await apply({ plan_file: file, db })).status, 'applied');
  assert.equal((await sync({ ...v2, db, schema: undefined })).status, 'in_sync');
  assert.match((await plan({ ...v1, dialect: 'mysql' })).script, /CREATE TABLE `member`/);
}

async function writesFiles() {
  const project = 'fresh';
  assert.deepEqual((await init({ project })).files, [
    'fresh/tables/note.json',
    'fresh/tablesync.json',
  ]);
  const first = await sync({ project });
  assert.deepEqual([first.status, first.source, first.befly], ['applied', 'tablesync.json', null]);
  assert.match((await diagram({ project })).diagram, /erDiagram.*note/s);

  const out = 'fresh/tables.ts';
  const stale = await types({ project, out, exit_code: true });
  assert.deepEqual([stale.exit_code, stale.types, existsSync(out)], [2, null, false]);
  assert.deepEqual((await types({ project, out })).files, [out]);
  assert.equal((await types({ project })).types, readFileSync(out, 'utf8'));

  await sync({ project, db: 'sqlite:fresh/app.db', release: '1.10' });
  assert.equal((await history({ db: 'sqlite:fresh/app.db' })).history.at(-1).release, '1.10');
  assert.deepEqual((await audit({ project: 'fresh', db: 'sqlite:fresh/app.db' })).audit.violations, []);
  const pulled = await pull({ project: 'pulled', db: 'sqlite:fresh/app.db' });
  assert.deepEqual([pulled.files[0], pulled.omissions], ['pulled/tables/note.json', []]);
}

async function rejectsWithTheReport() {
  const held = await failureOf(sync({ ...v1, db: 'sqlite:app.db', fail_on: 'skipped' }));
  assert.ok(held instanceof TablesyncError);
  assert.equal(held.report.exit_code, 3);
  assert.match(held.message, /exited 3\n.*member.*points/s);

  mkdirSync('broken/tables', { recursive: true });
  writeFileSync('broken/tables/user.json', '{');
  const broken = await failureOf(check({ project: 'broken' }));
  assert.equal(broken.report.exit_code, 4);
  assert.match(broken.message, /user\.json:1: error/);

  for (const options of [{ db: '' }, { db: `oracle://a:${PASSWORD}@b/c` }, { jobs: 0 }]) {
    assert.equal((await failureOf(sync(options))).report.exit_code, 64);
  }
}

async function refusesWrongOptions() {
  const db = 'sqlite:never.db';
  writeFileSync('fleet.env', 'A=1\nexport TABLESYNC_DB_LIST=list\n');
  for (const [options, message] of [
    [{ db, dryRun: true }, /no option `dryRun`; did you mean `dry_run`/],
    [{ db, dry_run: 'yes' }, /`dry_run` must be true or false/],
    [{ db, password: PASSWORD }, /no option `password`/],
    [{ db, [`a:${PASSWORD}`]: 1 }, /no option `a`/],
    [{ db, constructor: 1 }, /no option `constructor`/],
    [{ db, db_list: 'list' }, /not both/],
    [{ db, redis: process.argv[2], no_redis: true }, /does not go with `redis`/],
    [{ db, env_file: 'fleet.env' }, /does not go with the TABLESYNC_DB_LIST in fleet.env/],
    [{ db: `sqlite:${PASSWORD}\0` }, /no NUL/],
    [{ db: undefined }, /`db` must be/],
    [{ db: [] }, /at least one/],
    [{ db: [db, ''] }, /one URL/],
    [{ db: [db, `${db}\n${db}`] }, /one URL/],
    [`sqlite:${PASSWORD}`, /an object of options/],
    [null, /an object of options/],
  ]) {
    const error = await failureOf(sync(options));
    assert.ok(error instanceof TypeError, error);
    assert.match(error.message, message);
  }
  assert.match((await failureOf(plan({ db, dialect: 'mysql' }))).message, /does not go with/);
  assert.ok(!existsSync('never.db'));
}

async function putsOptionsBeforeVariables() {
  const variables = { TABLESYNC_DB_LIST: 'missing', TABLESYNC_DRY_RUN: 'true' };
  Object.assign(process.env, variables);
  assert.equal((await sync({ ...v1, db: 'sqlite:own.db' })).status, 'pending');
  assert.equal((await sync({ ...v1, db: 'sqlite:own.db', dry_run: false })).status, 'applied');
  for (const name of Object.keys(variables)) delete process.env[name];

  process.env.DATABASE_URL = 'sqlite:own.db';
  assert.equal((await sync(v1)).status, 'in_sync');
  delete process.env.DATABASE_URL;
}

async function readsEnvFiles() {
  const lines = ['DATABASE_URL=sqlite:env.db', '# TABLESYNC_DB_LIST=list', 'TABLESYNC_NO_REDIS=1'];
  writeFileSync('a.env', lines.join('\n'));
  writeFileSync('b.env', `REDIS_URL=${process.argv[2]}\nTABLESYNC_REDIS_PREFIX=${process.cwd()}`);
  const first = await sync({ ...v1, env_file: ['a.env', 'b.env'] });
  assert.deepEqual([first.database, first.cache], ['sqlite:env.db', null]);

  const own = { db: 'sqlite:other.db', redis: process.argv[2] };
  const second = await sync({ ...v1, ...own, env_file: ['a.env', 'b.env'] });
  assert.deepEqual([second.database, second.cache], [own.db, { deleted: 0, error: null }]);
  assert.equal((await sync({ ...v2, db: own.db, env_file: 'b.env', no_redis: true })).cache, null);
}

async function syncsFleets() {
  const names = ['eu.db', "us $(touch ran) `touch ran` \\ '.db"];
  const report = await sync({ ...v1, db: names.map((name) => `sqlite:${name}`), jobs: 2 });
  assert.deepEqual(
    report.databases.map(({ source }) => source),
    ['db number 1', 'db number 2'],
  );
  const wrong = await failureOf(sync({ ...v1, db: ['sqlite:eu.db', `oracle://a:${PASSWORD}@b`] }));
  assert.match(wrong.message, /the URL in db number 2 must start/);
  assert.ok(names.every(existsSync) && !existsSync('ran'));

  // More than a pipe holds, and than a variable may.
  const db = Array.from({ length: 1500 }, (_, i) => `sqlite:${'x'.repeat(200)}${i}.db`);
  assert.equal((await plan({ ...v1, db })).databases.length, db.length);
}

// The server hangs up on each try, so the run waits until it is aborted.
async function hidesPasswordsAndAborts() {
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const login = `app:${PASSWORD}@127.0.0.1:${server.address().port}`;
  for (const db of [`postgres://${login}/a`, [`postgres://${login}/a`, `postgres://${login}/b`]]) {
    const controller = new AbortController();
    const options = { ...v1, db, redis: `redis://${login}`, signal: controller.signal };
    const failure = failureOf(sync({ ...options, wait: '10m' }));
    await once(server, 'connection');
    const lines = commandLines();
    assert.ok(
      lines.some((line) => line.includes(`${process.cwd()}/node_modules/tablesync/native`)),
    );
    assert.ok(!lines.some((line) => line.includes(PASSWORD)));
    controller.abort('enough');
    const error = await failure;
    assert.deepEqual(
      [error.name, error.cause, error.report.exit_code],
      ['AbortError', 'enough', 1],
    );
  }
  server.close();

  const early = await failureOf(sync({ db: 'sqlite:never.db', signal: AbortSignal.abort() }));
  assert.deepEqual([early.name, early.report, existsSync('never.db')], ['AbortError', null, false]);
}

await runsEachCommand();
await writesFiles();
await rejectsWithTheReport();
await refusesWrongOptions();
await putsOptionsBeforeVariables();
await readsEnvFiles();
await syncsFleets();
await hidesPasswordsAndAborts();
console.log('done');
