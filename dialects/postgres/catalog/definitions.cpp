// What the catalog has only as SQL, for a table that has a spec or is being pulled. To print it,
// the server locks the table as a SELECT does.
#include <fmt/core.h>

#include "dialects/postgres/ddl/types.hpp"
#include "dialects/postgres/engine.hpp"
#include "schema/sql/fragment.hpp"

namespace ts::postgres {
namespace {

// Each row has the table, what it is about, that thing's name, and two texts.
constexpr std::string_view kDefinitions = R"(
WITH ours AS (SELECT relname::text AS name, oid AS id
  FROM pg_class WHERE relnamespace = {0} AND relname = ANY (ARRAY[{1}]::name[])),
columns AS (SELECT name, id, attnum, attname::text, attgenerated, atttypid
  FROM ours JOIN pg_attribute ON attrelid = id WHERE attnum > 0 AND NOT attisdropped)
SELECT name, 'formula', attname, pg_get_expr(adbin, adrelid), NULL, 0::real
FROM columns JOIN pg_attrdef ON adrelid = id AND adnum = attnum WHERE attgenerated <> ''
UNION ALL
SELECT name, 'enum', attname, typname::text, enumlabel::text, enumsortorder
FROM columns JOIN pg_type ON pg_type.oid = atttypid JOIN pg_enum ON enumtypid = atttypid
WHERE typnamespace = {0}
UNION ALL
SELECT name, 'domain', attname, typname::text, concat_ws(' ', format_type(typbasetype, typtypmod),
    'DEFAULT ' || pg_get_expr(typdefaultbin, 0), CASE WHEN typnotnull THEN 'NOT NULL' END,
    (SELECT string_agg(format('CONSTRAINT %I %s', conname, pg_get_constraintdef(oid)), ' ' ORDER BY conname)
     FROM pg_constraint WHERE contypid = atttypid AND contype = 'c')), 0
FROM columns JOIN pg_type ON pg_type.oid = atttypid WHERE typtype = 'd' AND typnamespace = {0}
UNION ALL
SELECT name, 'index', relname::text, pg_get_indexdef(indexrelid), NULL, 0
FROM ours JOIN pg_index ON indrelid = id JOIN pg_class ON pg_class.oid = indexrelid
WHERE indimmediate AND NOT indisexclusion
UNION ALL
SELECT name, CASE contype WHEN 'f' THEN 'key' ELSE 'check' END, conname::text,
  CASE contype WHEN 'f' THEN pg_get_constraintdef(oid) ELSE pg_get_expr(conbin, conrelid) END,
  CASE WHEN connoinherit THEN 'NO INHERIT' END, 0
FROM ours JOIN pg_constraint ON conrelid = id WHERE contype IN ('c', 'f') AND conparentid = 0
ORDER BY 6, 3)";

// From USING on, or from the keys on if that names the B-tree.
std::string clause_of(std::string_view statement) {
  const std::vector<SqlToken> tokens = sql_tokens(statement, "postgres");
  for (std::size_t at = 0; at + 2 < tokens.size(); ++at) {
    if (!tokens[at].is("USING")) continue;
    const SqlToken& first = tokens[tokens[at + 1].is("btree") ? at + 2 : at];
    return std::string(statement.substr(first.text.data() - statement.data()));
  }
  return "";
}

void read_form(const Rows::Row& row, LiveColumn& column) {
  if (row.view(1) == "formula") {
    column.formula = unwrapped(row.view(3), "postgres");
  } else if (row.view(1) == "enum") {
    column.type_name = row.view(3);
    column.type.kind = TypeKind::Enum;
    column.type.values.push_back(row.text(4));
  } else {
    column.type_name = row.view(3);
    column.domain = row.view(4);
  }
}

void read_definition(const Rows::Row& row, LiveTable& table) {
  const std::string_view kind = row.view(1);
  const std::string name = row.text(2);
  if (kind == "index") {
    if (Index* index = find_named(table.indexes, name)) index->clause = clause_of(row.view(3));
  } else if (kind == "key") {
    ForeignKey* key = find_named(table.foreign_keys, name);
    if (key) key->rules = rules_in(row.view(3), "postgres");
  } else if (kind == "check") {
    Check* check = find_named(table.checks, name);
    if (!check || !check->enforced) return;
    check->condition = {Expression::Kind::Sql, std::string(unwrapped(row.view(3), "postgres"))};
    check->opaque = row.view(4);
  } else if (LiveColumn* column = table.column(name)) {
    read_form(row, *column);
  }
}

}  // namespace

void read_definitions(const Reader& reader, const std::vector<LiveTable*>& tables) {
  TableFinder found(tables);
  found.each(reader.query(fmt::format(fmt::runtime(kDefinitions), reader.schema_id,
                                      list_sql(found.names(), text_sql))),
             read_definition);
}

}  // namespace ts::postgres
