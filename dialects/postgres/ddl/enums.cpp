#include "dialects/postgres/ddl/enums.hpp"

#include <fmt/core.h>

#include "dialects/common.hpp"
#include "dialects/postgres/ddl/types.hpp"

namespace ts::postgres {
namespace {

// {0} is the type, {1} the same as a string, and {2} its values. The DROP fails, and so takes all
// back, if anything but a table's column has the old type.
constexpr std::string_view kEnumReplacement = R"(DECLARE old regtype := {1}; command text; BEGIN
  IF ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid = old ORDER BY enumsortorder) = ARRAY[{2}] THEN RETURN; END IF;
  EXECUTE format('ALTER TYPE %s RENAME TO "~tablesync_enum"', old);
  CREATE TYPE {0} AS ENUM ({2});
  FOREACH command IN ARRAY ARRAY(
    SELECT format('ALTER TABLE %s ALTER %I DROP DEFAULT, ALTER %2$I TYPE %s USING %2$I::text::%3$s', attrelid::regclass, attname, {1})
      || COALESCE(', ALTER ' || quote_ident(attname) || ' SET DEFAULT ' || replace(pg_get_expr(adbin, adrelid), '::' || old, ''), '')
    FROM pg_attribute JOIN pg_class ON pg_class.oid = attrelid AND relkind IN ('r', 'p')
      LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
    WHERE atttypid = old AND attinhcount = 0 AND NOT attisdropped)
  LOOP EXECUTE command; END LOOP;
  EXECUTE format('DROP TYPE %s', old);
END)";

}  // namespace

// From the last value on, so that each has its successor to stand before.
Strings value_additions(const ChangeType& change) {
  Strings statements;
  const Strings& values = change.to.values;
  for (auto value = values.rbegin(); value != values.rend(); ++value) {
    if (contains(change.from.values, *value)) continue;
    statements.push_back(fmt::format(
        "ALTER TYPE {} ADD VALUE IF NOT EXISTS {}{}", change.from.spelling, text_sql(*value),
        value == values.rbegin() ? "" : " BEFORE " + text_sql(*std::prev(value))));
  }
  return statements;
}

std::string value_rename_sql(const RenameValue& change, const ColumnType& type) {
  return block_sql(fmt::format(
      "BEGIN IF EXISTS (SELECT FROM pg_enum WHERE enumtypid = {0}::regtype AND enumlabel = {2}) "
      "THEN\n"
      "  ALTER TYPE {1} RENAME VALUE {2} TO {3};\nEND IF; END",
      text_sql(type.spelling), type.spelling, text_sql(change.from), text_sql(change.to)));
}

std::string enum_replacement_sql(const ColumnType& type) {
  return block_sql(fmt::format(fmt::runtime(kEnumReplacement), type.spelling,
                               text_sql(type.spelling), list_sql(type.values, text_sql)));
}

}  // namespace ts::postgres
