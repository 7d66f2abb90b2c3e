// The managed objects that a schema has, and the rights of its client role. No query locks a table.
#include <fmt/core.h>

#include "dialects/postgres/behaviour/behaviour.hpp"
#include "dialects/postgres/types.hpp"
#include "schema/release.hpp"

namespace ts::postgres {
namespace {

using fmt::format;
using Row = Rows::Row;
using ObjectKind = ManagedObject::Kind;

// The name, the comment, the table, the head and the body where the comment lacks them, whether all
// else is as it was made, and for a view its columns, others' rights and a view on it. {0} is the
// schema, {1} and {2} the seals. A trigger's function stands for it.
constexpr std::string_view kManaged = R"(
SELECT proname, obj_description(pg_proc.oid, 'pg_proc'), relname,
  CASE WHEN prorettype <> 'trigger'::regtype THEN format('(%s) RETURNS %s', oidvectortypes(proargtypes), prorettype::regtype)
    WHEN tgtype IS NOT NULL THEN CASE tgtype WHEN 7 THEN 'BEFORE INSERT' WHEN 19 THEN 'BEFORE UPDATE' WHEN 11 THEN 'BEFORE DELETE'
      WHEN 5 THEN 'AFTER INSERT' WHEN 17 THEN 'AFTER UPDATE' WHEN 9 THEN 'AFTER DELETE' ELSE 'AFTER TRUNCATE' END END,
  prosrc, proconfig = ARRAY[format('search_path=%I, pg_temp', (SELECT nspname FROM pg_namespace WHERE oid = {0}))]
    AND prosecdef = COALESCE(tgtype & 2 = 0, true)
    AND COALESCE(tgenabled = 'O' AND tgqual IS NULL AND tgattr = '' AND tgfoid = pg_proc.oid, true), NULL, NULL, NULL
FROM pg_proc LEFT JOIN (pg_trigger JOIN pg_class ON pg_class.oid = tgrelid AND tgparentid = 0 AND relnamespace = {0}) ON tgname = proname
WHERE pronamespace = {0} AND proname ~ '^(fn|tg|mk)_'
UNION ALL
SELECT polname, source, relname, NULL, NULL, right(source, 32) = {1}, NULL, NULL, NULL
FROM pg_policy JOIN pg_class ON pg_class.oid = polrelid, obj_description(pg_policy.oid, 'pg_policy') AS source,
  split_part(source, E'\n', 1) AS client
WHERE relnamespace = {0} AND starts_with(polname, 'pl_')
UNION ALL
SELECT twin.name, source, NULL, NULL, NULL, right(source, 32) = {2},
  (SELECT string_agg(attname, E'\n' ORDER BY attnum) FROM pg_attribute WHERE attrelid = pg_class.oid AND attnum > 0),
  (SELECT string_agg(format('GRANT %s ON %I TO %s%s', privilege_type, relname,
      CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END), E'\n')
    FROM aclexplode(relacl) WHERE grantee <> relowner AND pg_get_userbyid(grantee) <> client),
  (SELECT MIN(COALESCE((SELECT 'view ' || ev_class::regclass FROM pg_rewrite WHERE classid = tableoid AND oid = objid),
                       pg_describe_object(classid, objid, 0)))
    FROM pg_depend WHERE refclassid = 'pg_class'::regclass AND refobjid = pg_class.oid AND deptype = 'n'
      AND objid NOT IN (SELECT oid FROM pg_rewrite WHERE ev_class = pg_class.oid))
FROM (SELECT relname, obj_description(oid, 'pg_class') FROM pg_class WHERE relnamespace = {0} AND relname LIKE '~tablesync\_view%')
    AS twin (name, source) CROSS JOIN split_part(source, E'\n', 1) AS client
  LEFT JOIN pg_class ON relnamespace = {0} AND relkind = 'v' AND relname = split_part(source, E'\n', 3))";

// The first row is of the role {1} itself. The others each give a table, whether someone else has
// given it row security, and a role that passes rights to it on to the client.
constexpr std::string_view kClientRights = R"(
WITH client AS (SELECT oid AS id, rolsuper OR rolbypassrls OR pg_has_role(oid, current_user, 'USAGE') AS is_mighty FROM pg_roles WHERE rolname = {1})
SELECT NULL::name, is_mighty, CASE WHEN NOT has_schema_privilege(id, {0}::oid, 'USAGE') THEN {0}::regnamespace::text END FROM client
UNION ALL
SELECT relname, EXISTS (SELECT FROM pg_policy WHERE polrelid = pg_class.oid AND NOT starts_with(polname, 'pl_row_'))
    OR relrowsecurity AND NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = pg_class.oid),
  (SELECT MIN(CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END)
   FROM (SELECT COALESCE(relacl, acldefault('r', relowner)) UNION ALL SELECT attacl FROM pg_attribute WHERE attrelid = pg_class.oid AND attacl IS NOT NULL) AS lists (acl), aclexplode(acl)
   WHERE privilege_type IN ('SELECT', 'INSERT', 'UPDATE', 'TRUNCATE', 'TRIGGER')
     AND CASE WHEN grantee = 0 THEN true WHEN grantee = id THEN grantor <> relowner OR grantee = relowner ELSE pg_has_role(id, grantee, 'USAGE') END)
FROM client, pg_class WHERE relnamespace = {0} AND relname = ANY (ARRAY[{2}]::name[]) AND relkind IN ('r', 'p'))";

// Whether the client has rights to the history, and would get them to a new table; and a role that
// would pass them on.
constexpr std::string_view kOtherRights = R"(
WITH defaults AS (SELECT grantee, privilege_type FROM pg_default_acl, aclexplode(defaclacl)
  WHERE defaclobjtype = 'r' AND defaclrole = quote_ident(current_user)::regrole AND defaclnamespace IN (0, {0}))
SELECT EXISTS (SELECT FROM pg_class, aclexplode(relacl) WHERE relnamespace = {0} AND relname = '{2}'
    AND grantee = pg_roles.oid AND grantor = relowner AND pg_has_role(relowner, 'USAGE')),
  EXISTS (SELECT FROM defaults WHERE grantee = pg_roles.oid) AND NOT EXISTS (SELECT FROM pg_class WHERE relnamespace = {0} AND relname = '{2}'),
  (SELECT MIN(CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END) FROM defaults
   WHERE privilege_type IN ('SELECT', 'INSERT', 'UPDATE', 'TRUNCATE', 'TRIGGER')
     AND CASE grantee WHEN 0 THEN true WHEN pg_roles.oid THEN false ELSE pg_has_role(pg_roles.oid, grantee, 'USAGE') END)
FROM pg_roles WHERE rolname = {1})";

Obstacle exposure_through(std::string_view way, const std::string& role) {
  return {format("the role {} has rights to the table through {}, which the permissions cannot "
                 "limit; revoke them",
                 role, way),
          {},
          Reason::Permission};
}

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
  if (!row.is_null(6)) object.columns = split(row.view(6), '\n');
  if (!row.is_null(7)) object.grants = split(row.view(7), '\n');
  object.needed_by = row.view(8);
  return object;
}

std::optional<Obstacle> unfit_role(const Rows& rows, const std::string& role) {
  if (rows.empty()) {
    return Obstacle(format("there is no role {}; create it, or correct client_role", role), {},
                    Reason::Permission);
  }
  if (rows.first().flag(1)) {
    return Obstacle(
        format(
            "row security does not limit the role {}, which is a superuser, has BYPASSRLS or has "
            "this account's rights; name another as client_role",
            role),
        {}, Reason::Permission);
  }
  if (rows.first().is_null(2)) return std::nullopt;
  return Obstacle::missing_privilege(
      format("the role {} lacks the privilege USAGE on the schema; grant it", role),
      format("GRANT USAGE ON SCHEMA {} TO {}", rows.first().view(2), double_quote(role)));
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
      schema_id, kTwinPrefix);
}

ManagedObjects read_managed(const Reader& reader) {
  ManagedObjects objects;
  for (const Row& row :
       reader.query(format(fmt::runtime(kManaged), reader.schema_id, kPolicySeal, kViewSeal))) {
    if (const std::optional<ObjectKind> kind = kind_of_name(row.view(0))) {
      objects.push_back(object_in(row, *kind));
    }
  }
  return objects;
}

bool is_remade(std::string_view name, const Catalog& catalog) {
  return has_any(catalog.managed, [&](const ManagedObject& object) {
    const bool is_view = object.kind == ObjectKind::View;
    return (is_view ? object.head : object.name) == name && !object.body.empty() &&
           object.needed_by.empty() && !catalog.missing_create_right;
  });
}

void read_client_rights(const Reader& reader, Catalog& catalog, const std::string& role) {
  TableFinder found(catalog);
  const Rows rows = reader.query(format(fmt::runtime(kClientRights), reader.schema_id,
                                        text_sql(role), list_sql(found.names(), text_sql)) +
                                 " ORDER BY 1 NULLS FIRST");
  catalog.unfit_client = unfit_role(rows, role);
  if (catalog.unfit_client) return;
  found.each(rows, [&](const Row& row, LiveTable& table) {
    table.storage.has_own_security = row.flag(1);
    if (row.is_null(2)) return;
    catalog.exposures.emplace(table.name, exposure_through(row.view(2), role));
  });
  for (const Row& row : reader.query(
           format(fmt::runtime(kOtherRights), reader.schema_id, text_sql(role), kHistoryTable))) {
    catalog.history_is_open = row.flag(0);
    catalog.new_history_is_open = row.flag(1);
    if (!row.is_null(2)) {
      catalog.exposure_of_new_tables =
          exposure_through(format("the default privileges of {}", row.view(2)), role);
    }
  }
}

}  // namespace ts::postgres
