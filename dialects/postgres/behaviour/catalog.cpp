// The managed objects that a schema has. No query locks a table.
#include <fmt/core.h>

#include "dialects/postgres/behaviour/behaviour.hpp"
#include "dialects/postgres/behaviour/permissions.hpp"
#include "dialects/postgres/behaviour/rights.hpp"
#include "dialects/postgres/ddl/types.hpp"

namespace ts::postgres {
namespace {

using fmt::format;
using Row = Rows::Row;
using ObjectKind = ManagedObject::Kind;

// The name, the comment, the table, the head and the body where the comment lacks them, whether all
// else is as it was made, and for a view its columns, others' rights and a view on it. A trigger's
// function stands for it, and gives the columns that set it off, and last whether others may run it
// with its owner's rights, and the fix if that owner has lost the table. {0} is the schema and {3}
// its name, {1} and {2} the seals, {4} the private schema, {5} kClientGroup, {6} kLookupMark and
// {7} kPerStatement.
constexpr std::string_view kManaged = R"(
SELECT proname, obj_description(pg_proc.oid, 'pg_proc'), relname,
  CASE WHEN prorettype <> 'trigger'::regtype THEN format('(%s) RETURNS %s', oidvectortypes(proargtypes), prorettype::regtype)
    WHEN tgtype IS NOT NULL THEN CASE tgtype WHEN 7 THEN 'BEFORE INSERT' WHEN 19 THEN 'BEFORE UPDATE' || CASE tgattr WHEN '' THEN '' ELSE ' OF' END WHEN 11 THEN 'BEFORE DELETE'
      WHEN 5 THEN 'AFTER INSERT' WHEN 17 THEN 'AFTER UPDATE' WHEN 9 THEN 'AFTER DELETE' WHEN 16 THEN 'AFTER UPDATE{7}' WHEN 8 THEN 'AFTER DELETE{7}'
      WHEN 34 THEN 'BEFORE TRUNCATE' ELSE 'AFTER TRUNCATE' END END,
  prosrc, proconfig = ARRAY[format('search_path=%I, pg_temp', {3})]
    AND prosecdef = COALESCE(tgtype & 3 <> 3 OR is_clients OR starts_with(proname, 'tg_total_'), true) AND (pronamespace <> {0}) = (proname ~ '^fn_.*{6}')
    AND (tgtype IS NULL OR tgenabled = 'O' AND (tgqual IS NOT NULL) = is_clients AND (tgattr = '' OR tgtype = 19) AND tgfoid = pg_proc.oid),
  (SELECT string_agg(attname, E'\n') FROM pg_attribute WHERE attrelid = tgrelid AND attnum = ANY (tgattr)), NULL, NULL,
  prosecdef AND tgtype IS NOT NULL AND pg_has_role(proowner, 'USAGE') AND EXISTS (
    SELECT FROM aclexplode(COALESCE(proacl, acldefault('f', proowner))) WHERE grantor = proowner AND grantee <> proowner),
  CASE WHEN prosecdef AND NOT has_table_privilege(proowner, tgrelid, 'SELECT')
    THEN format('ALTER FUNCTION %s OWNER TO %s', pg_proc.oid::regprocedure, relowner::regrole) END
FROM pg_proc LEFT JOIN (pg_trigger JOIN pg_class ON pg_class.oid = tgrelid AND tgparentid = 0 AND relnamespace = {0}) ON tgname = proname,
  starts_with(substr(proname, 4), '{5}') AS is_clients
WHERE pronamespace IN ({0}, (SELECT oid FROM pg_namespace WHERE nspname = {4})) AND proname ~ '^(fn|tg|mk)_'
UNION ALL
SELECT polname, source, relname, NULL, NULL, right(source, 32) = {1}, NULL, NULL, NULL, false, NULL
FROM pg_policy JOIN pg_class ON pg_class.oid = polrelid, obj_description(pg_policy.oid, 'pg_policy') AS source,
  split_part(source, E'\n', 1) AS client
WHERE relnamespace = {0} AND starts_with(polname, 'pl_')
UNION ALL
SELECT twin.name, source, NULL, NULL, NULL, right(source, 32) = {2},
  (SELECT string_agg(attname, E'\n' ORDER BY attnum) FROM pg_attribute WHERE attrelid = pg_class.oid AND attnum > 0),
  (SELECT string_agg(format('GRANT %s%s ON %I TO %s%s', privilege_type, part, relname,
      CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END), E'\n')
    FROM (SELECT '', relacl UNION ALL SELECT ' ("' || replace(attname, '"', '""') || '")', attacl FROM pg_attribute
      WHERE attrelid = pg_class.oid) AS lists (part, acl), aclexplode(acl) WHERE grantee <> relowner AND pg_get_userbyid(grantee) <> client),
  (SELECT MIN(COALESCE((SELECT 'view ' || ev_class::regclass FROM pg_rewrite WHERE classid = tableoid AND oid = objid),
                       pg_describe_object(classid, objid, 0)))
    FROM pg_depend WHERE refclassid = 'pg_class'::regclass AND refobjid = pg_class.oid AND deptype = 'n'
      AND objid NOT IN (SELECT oid FROM pg_rewrite WHERE ev_class = pg_class.oid)), false, NULL
FROM (SELECT relname, obj_description(oid, 'pg_class') FROM pg_class WHERE relnamespace = {0} AND relname LIKE '~tablesync\_view%')
    AS twin (name, source) CROSS JOIN split_part(source, E'\n', 1) AS client
  LEFT JOIN pg_class ON relnamespace = {0} AND relkind = 'v' AND relname = split_part(source, E'\n', 3))";

// The comment has the role, the table, and perhaps the head, the body and the seal, each on a line.
ManagedObject object_in(const Row& row, ObjectKind kind) {
  Strings lines = split(row.view(1), '\n');
  const bool has_text = lines.size() >= 5;
  lines.resize(std::max<std::size_t>(lines.size(), 2));
  ManagedObject object{kind,
                       row.text(0),
                       row.is_null(2) ? lines[1] : row.text(2),
                       has_text ? lines[2] : row.text(3),
                       has_text ? join({lines.begin() + 3, lines.end() - 1}, "\n") : row.text(4),
                       lines[0]};
  object.is_intact = row.flag(5) && name_for_text(object) == object.name;
  if (object.is_trigger() && object.head.empty()) object.body.clear();
  if (object.head == kBeforeUpdateOf && row.view(6) != watched_column(object)) {
    object.is_intact = false;
  }
  if (!row.is_null(6)) object.columns = split(row.view(6), '\n');
  if (!row.is_null(7)) object.grants = split(row.view(7), '\n');
  object.needed_by = row.view(8);
  return object;
}

void note_lost_owner(const Row& row, Catalog& catalog) {
  LiveTable* table = find_named(catalog.tables, row.view(2));
  if (!table) return;
  if (!table->trigger_fault) {
    table->trigger_fault = Obstacle(
        "their functions run as a role that has no right to the table; give them to its owner", {},
        Reason::Permission);
  }
  table->trigger_fault->grants.push_back(row.text(10));
}

}  // namespace

const char* const kPolicySeal =
    R"(md5(concat(polcmd, polpermissive, polroles::regrole[], polqual, polwithcheck,
    (SELECT concat(own.relrowsecurity, (SELECT string_agg(concat(name, privilege_type, is_grantable), ' ' ORDER BY name, privilege_type)
       FROM (SELECT '', own.relacl UNION ALL SELECT attname, attacl FROM pg_attribute WHERE attrelid = polrelid AND NOT starts_with(attname, '~') AND NOT attisdropped) AS lists (name, acl), aclexplode(acl)
       WHERE pg_get_userbyid(grantee) = client)) FROM pg_class AS own WHERE own.oid = polrelid AND polpermissive))))";

const char* const kViewSeal =
    R"(md5(concat(reloptions, (SELECT ev_action FROM pg_rewrite WHERE ev_class = pg_class.oid AND rulename = '_RETURN'),
    EXISTS (SELECT FROM aclexplode(relacl) WHERE pg_get_userbyid(grantee) = client))))";

std::string any_managed_sql(std::int64_t schema_id) {
  return format(
      "EXISTS (SELECT FROM pg_policy WHERE starts_with(polname, 'pl_row_')) OR EXISTS (SELECT FROM "
      "pg_proc WHERE "
      "pronamespace = {0} AND proname BETWEEN 'tg_' AND 'tg`') OR EXISTS (SELECT FROM pg_class "
      "WHERE relnamespace = {0} AND relname "
      "BETWEEN '{1}' AND '{1}g')",
      schema_id, kCompanionPrefix);
}

void read_managed(const Reader& reader, Catalog& catalog) {
  const std::string name =
      format("(SELECT nspname FROM pg_namespace WHERE oid = {})", reader.schema_id);
  ManagedObjects objects;
  for (const Row& row :
       reader.query(format(fmt::runtime(kManaged), reader.schema_id, kPolicySeal, kViewSeal, name,
                           private_schema_sql(name), kClientGroup, kLookupMark, kPerStatement))) {
    if (const std::optional<ObjectKind> kind = kind_of_name(row.view(0))) {
      objects.push_back(object_in(row, *kind));
      catalog.has_stray_rights = catalog.has_stray_rights || row.flag(9);
      if (!row.is_null(10)) note_lost_owner(row, catalog);
    }
  }
  catalog.managed = std::move(objects);
}

bool is_remade(std::string_view name, const Catalog& catalog) {
  return has_any(catalog.managed, [&](const ManagedObject& object) {
    const bool is_view = object.kind == ObjectKind::View;
    return (is_view ? object.head : object.name) == name && !object.body.empty() &&
           object.needed_by.empty() && !catalog.missing_create_right;
  });
}

}  // namespace ts::postgres
