// What the role can see of each table, and do to it.
#include <fmt/core.h>

#include "dialects/postgres/ddl/types.hpp"
#include "dialects/postgres/engine.hpp"

namespace ts::postgres {
namespace {

using fmt::format;
using Row = Rows::Row;

constexpr std::string_view kSchemaRights = R"(
SELECT current_user, nspname, has_schema_privilege(oid, 'CREATE'),
  EXISTS (SELECT FROM pg_class WHERE relnamespace = {0} AND pg_has_role(relowner, 'USAGE'))
FROM pg_namespace WHERE oid = {0})";

// A change reaches every partition and child, so the first that is another's stands for the table.
constexpr std::string_view kTableRights = R"(
SELECT relname, row_security_active(oid), has_table_privilege(oid, 'SELECT'),
  has_any_column_privilege(oid, 'REFERENCES'), others.name, others.owner
FROM pg_class AS ours LEFT JOIN LATERAL (
  WITH RECURSIVE parts (id) AS (
    SELECT ours.oid UNION ALL SELECT inhrelid FROM parts JOIN pg_inherits ON inhparent = id)
  SELECT id::regclass::text, pg_get_userbyid(part.relowner) FROM parts JOIN pg_class AS part ON part.oid = id
  WHERE NOT pg_has_role(part.relowner, 'USAGE') LIMIT 1) AS others (name, owner) ON true
WHERE relnamespace = {0} AND relname = ANY (ARRAY[{1}]::name[]))";

Obstacle missing_right(std::string_view right, const std::string& object, std::string_view role) {
  return Obstacle::missing_privilege(
      format("the role {} lacks the privilege {} on {}; grant it", role, right, object),
      format("GRANT {} ON {} TO {}", right, object, double_quote(role)));
}

}  // namespace

void read_rights(const Reader& reader, Catalog& catalog, const DetailScope& scope) {
  const Rows rows = reader.query(format(fmt::runtime(kSchemaRights), reader.schema_id));
  const Row schema = rows.first();
  const std::string_view role = schema.view(0);
  // A role that can change nothing here plans for one that can.
  const bool is_reader = !schema.flag(2) && !schema.flag(3);
  if (!is_reader && !schema.flag(2)) {
    catalog.missing_create_right =
        missing_right("CREATE", "SCHEMA " + double_quote(schema.view(1)), role);
  }
  const std::vector<LiveTable*> tables = tables_in(catalog, scope);
  if (tables.empty()) return;
  TableFinder found(tables);
  const std::string query =
      format(fmt::runtime(kTableRights), reader.schema_id, list_sql(found.names(), text_sql));
  found.each(reader.query(query), [&](const Row& row, LiveTable& table) {
    const std::string name = qualified(schema.view(1), table.name);
    MissingRights missing_rights{.indexing = catalog.missing_create_right,
                                 .renaming = catalog.missing_create_right};
    if (!row.flag(2)) missing_rights.rows = missing_right("SELECT", name, role);
    if (row.flag(1)) {
      missing_rights.rows = {
          format("row security hides rows of {} from the role {}; run once as a role "
                 "with BYPASSRLS",
                 table.name, role),
          {},
          Reason::Permission};
    }
    if (!is_reader && !row.flag(3)) {
      missing_rights.referencing = missing_right("REFERENCES", name, role);
    }
    if (!is_reader && !row.is_null(4)) {
      missing_rights.altering = {
          format("only its owner may change {}, and that is {}; run as that role, "
                 "or make {} the owner",
                 row.view(4), row.view(5), role),
          {format("ALTER TABLE {} OWNER TO {}", row.view(4), double_quote(role))},
          Reason::Permission};
    }
    table.missing_rights = std::make_shared<const MissingRights>(std::move(missing_rights));
  });
}

}  // namespace ts::postgres
