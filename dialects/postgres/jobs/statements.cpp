#include "dialects/postgres/jobs/statements.hpp"

#include <fmt/core.h>

#include "dialects/postgres/ddl/types.hpp"

namespace ts::postgres {

using fmt::format;

std::string JobNames::alter(const std::string& clauses) const {
  return format("ALTER TABLE {} {}", table, clauses);
}

// ALWAYS covers the rows that logical replication, or a loader in its role, brings in.
Strings JobNames::create_trigger(const std::string& condition, const std::string& body) const {
  const std::string function = qualified(schema, job);
  return {format("CREATE OR REPLACE FUNCTION {}() RETURNS trigger LANGUAGE plpgsql AS\n  {}",
                 function, text_sql(format("BEGIN {} RETURN NEW; END", body))),
          format("CREATE TRIGGER {} BEFORE INSERT OR UPDATE ON {} FOR EACH ROW\n  WHEN ({})\n  "
                 "EXECUTE FUNCTION {}()",
                 double_quote(job), table, condition, function),
          alter("ENABLE ALWAYS TRIGGER " + double_quote(job))};
}

Strings JobNames::drop_trigger() const {
  return {format("DROP TRIGGER IF EXISTS {} ON {}", double_quote(job), table),
          format("DROP FUNCTION IF EXISTS {}()", qualified(schema, job))};
}

// Its default, its identity, and PostgreSQL 18's NOT NULL constraint are its own.
Strings JobNames::drop_column(const std::string& column) const {
  const std::string test = format(
      "DECLARE other text; BEGIN SELECT pg_describe_object(classid, objid, 0) INTO other FROM "
      "pg_depend JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid WHERE "
      "refclassid = 'pg_class'::regclass AND attrelid = {}::regclass AND attname = {} AND deptype "
      "= 'a' AND classid <> 'pg_attrdef'::regclass AND NOT EXISTS (SELECT FROM pg_constraint WHERE "
      "classid = tableoid AND oid = objid AND contype = 'n'); IF FOUND THEN RAISE 'the % came "
      "after the plan, and would be lost', other; END IF; END",
      text_sql(table), text_sql(column));
  return {"DO " + text_sql(test), alter("DROP COLUMN " + double_quote(column))};
}

std::string JobNames::setting(const ObjectDdl& part, const ColumnSql& column) const {
  return part.text.sql(
      [&](const std::string& name) { return name.empty() ? table : column(name); });
}

// A batch that waited for a row would make writers the victims of deadlocks.
Step JobNames::fill_of(const std::string& assignments, const std::string& pending) const {
  const std::string update = format("UPDATE {} SET {} WHERE ", table, assignments);
  const std::string head =
      format("{}ctid = ANY (ARRAY(SELECT ctid FROM {} WHERE ({}) AND ", update, table, pending);
  return {.kind = FillStep{table, {}, pending, head, " FOR NO KEY UPDATE SKIP LOCKED))"},
          .statements = {update + pending}};
}

// A collation may call two texts equal, and `json` has no comparison at all.
std::string difference_sql(const std::string& a, const std::string& b, const ColumnType& type) {
  const bool has_any_scale = type.spelling == "numeric";  // 1.0 is not 1.00
  const bool is_text =
      type.is_string() || type.kind == TypeKind::Json || !type.is_basic() || has_any_scale;
  return is_text
             ? format("({})::text COLLATE \"C\" IS DISTINCT FROM ({})::text COLLATE \"C\"", a, b)
             : format("{} IS DISTINCT FROM {}", a, b);
}

}  // namespace ts::postgres
