#include <fmt/core.h>

#include "dialects/postgres/engine.hpp"
#include "dialects/postgres/types.hpp"
#include "schema/lists.hpp"

namespace ts::postgres {
namespace {

using fmt::format;
using Row = Rows::Row;
using Kind = Dependent::Kind;

// Each query follows this. `part` is the table itself, and each of its partitions.
constexpr std::string_view kOurs = R"(
WITH RECURSIVE ours (name, id, part) AS (
  SELECT relname, oid, oid FROM pg_class WHERE relnamespace = {} AND relname = ANY (ARRAY[{}]::name[])
  UNION ALL SELECT name, id, inhrelid FROM ours JOIN pg_inherits ON inhparent = part))";

// A table that was never analysed has no estimate but the running count of its writes.
constexpr std::string_view kParts = R"(
SELECT name, nspname, relname, part <> id AND relispartition,
  GREATEST(reltuples, pg_stat_get_live_tuples(part))::bigint
FROM ours JOIN pg_class ON pg_class.oid = part JOIN pg_namespace ON pg_namespace.oid = relnamespace
WHERE relkind = 'r' ORDER BY 2, 3)";

// The table, the kind of user, its name, a column that it uses, and for a key its own table.
constexpr std::string_view kUsers = R"(
SELECT name, kind, label, attname, child FROM ours, LATERAL (
  SELECT CASE classid WHEN 'pg_rewrite'::regclass THEN 'view' WHEN 'pg_trigger'::regclass THEN 'trigger'
      ELSE 'other' END,
    COALESCE((SELECT 'view ' || ev_class::regclass FROM pg_rewrite
              WHERE classid = 'pg_rewrite'::regclass AND oid = objid AND rulename = '_RETURN'),
             pg_describe_object(classid, objid, objsubid)), refobjsubid, NULL::name, 0::bigint
  FROM pg_depend WHERE refclassid = 'pg_class'::regclass AND refobjid = part AND refobjsubid > 0
    AND deptype = 'n' AND classid <> 'pg_constraint'::regclass
  UNION ALL
  SELECT 'check', pg_describe_object(classid, objid, 0), refobjsubid, NULL, 0
  FROM pg_depend JOIN pg_index ON classid = 'pg_class'::regclass AND indexrelid = objid
  WHERE refclassid = classid AND refobjid = part AND (indpred IS NOT NULL OR indexprs IS NOT NULL)
  UNION ALL
  SELECT 'check', 'check ' || conname, unnest(conkey), NULL, 0
  FROM pg_constraint WHERE conrelid = part AND contype = 'c' AND convalidated
  UNION ALL
  SELECT 'partitioning', 'partitioning', objsubid, NULL, 0
  FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = part AND objsubid > 0
    AND refobjid = part AND refobjsubid = 0 AND deptype = 'i'
  UNION ALL
  SELECT kind, label, attnum, NULL, 0 FROM pg_attribute,
    (VALUES ('other', 'parent table'), ('naming', 'table that it inherits from')) AS kinds (kind, label)
  WHERE attrelid = part AND part = id AND attnum > 0 AND attinhcount > 0
  UNION ALL
  SELECT 'key', conname, number, relname, position
  FROM pg_constraint JOIN pg_class ON pg_class.oid = conrelid,
    unnest(confkey) WITH ORDINALITY AS keys (number, position)
  WHERE confrelid = part AND part = id AND conparentid = 0
) AS users (kind, label, number, child, position), pg_attribute
WHERE attrelid = part AND attnum = number ORDER BY position)";

// The server does not know which columns a trigger's function, or its arguments, name.
constexpr std::string_view kRoutines = R"(
SELECT name, tgname, prosrc || ' ' || replace(encode(tgargs, 'escape'), E'\\000', ' ')
FROM ours JOIN pg_trigger ON tgrelid = part JOIN pg_proc ON pg_proc.oid = tgfoid WHERE NOT tgisinternal)";

constexpr std::string_view kRowUsers = R"(
SELECT name, attrelid::regclass FROM ours JOIN pg_class AS own ON own.oid = id
  JOIN pg_depend ON refclassid = 'pg_type'::regclass AND refobjid = own.reltype AND classid = 'pg_class'::regclass
  JOIN pg_attribute ON attrelid = objid AND attnum = objsubid
  JOIN pg_class AS other ON other.oid = attrelid AND other.relkind IN ('r', 'p', 'm'))";

void read_routine(const Row& row, Table& table) {
  table.dependents.push_back(
      user_of_text(table, Kind::Naming, "function of the trigger " + row.text(1), row.view(2)));
}

void read_row_user(const Row& row, Table& table) {
  table.storage.frozen = format("a column of {} stores this table's rows", row.view(1));
}

void read_part(const Row& row, Table& table) {
  if (row.flag(3)) table.storage.partitions.push_back({row.text(1), row.text(2)});
  table.storage.estimated_rows += row.number(4);
}

void read_user(const Row& row, Table& table) {
  const std::string_view word = row.view(1);
  const Kind kind = word == "view"           ? Kind::View
                    : word == "trigger"      ? Kind::Trigger
                    : word == "naming"       ? Kind::Naming
                    : word == "check"        ? Kind::Check
                    : word == "partitioning" ? Kind::Partitioning
                                             : Kind::Other;
  const Dependent user =
      word == "key" ? incoming_key(row.view(4), row.view(2), {}) : Dependent{kind, row.text(2)};
  Dependent* known = find_named(table.dependents, user.name);
  if (!known) known = &table.dependents.emplace_back(user);
  if (!contains(known->columns, row.view(3))) known->columns.push_back(row.text(3));
}

}  // namespace

void read_details(const Reader& reader, Catalog& catalog) {
  // A table brings a type of its name, so an enum or a domain is in its way as well.
  Strings taken =
      reader
          .query(format(
              "SELECT relname FROM pg_class WHERE relnamespace = {0} UNION ALL SELECT typname "
              "FROM pg_type WHERE typnamespace = {0} AND typtype IN ('d', 'e', 'r')",
              reader.schema_id))
          .column(0);
  if (!catalog.tables.empty()) {
    TableFinder found(catalog);
    const std::string ours =
        format(fmt::runtime(kOurs), reader.schema_id, list_sql(found.names(), text_sql));
    const Rows parts = reader.query(ours + std::string(kParts));
    const Rows users = reader.query(ours + std::string(kUsers));
    const Rows routines = reader.query(ours + std::string(kRoutines));
    const Rows row_users = reader.query(ours + std::string(kRowUsers));
    found.each(routines, read_routine);
    found.each(row_users, read_row_user);
    found.each(parts, read_part);
    found.each(users, read_user);
  }
  catalog.taken_names = std::move(taken);
}

}  // namespace ts::postgres
