#include "dialects/postgres/behaviour/rights.hpp"

#include <fmt/core.h>

#include "dialects/postgres/behaviour/behaviour.hpp"
#include "dialects/postgres/behaviour/permissions.hpp"
#include "dialects/postgres/ddl/types.hpp"
#include "schema/release.hpp"

namespace ts::postgres {
namespace {

using fmt::format;
using Row = Rows::Row;

constexpr std::string_view kGrantee =
    "CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END";

// Of a row of pg_attribute: a job's shadow column, or a new name that is not filled yet.
constexpr std::string_view kIsHelper = R"((starts_with(attname, '~tablesync_') OR attnum IN (
    SELECT GREATEST(conkey[1], conkey[2]) FROM pg_constraint WHERE conrelid = attrelid AND NOT convalidated
      AND starts_with(conname, '~tablesync_old_'))))";

// Row security limits four privileges, and only on the table that a query names. A serial column
// needs USAGE on its sequence. Each write to a helper column would go unseen by the field's rule.
constexpr std::string_view kRevocations = R"(
WITH RECURSIVE named (id) AS (
  SELECT oid FROM pg_class WHERE relnamespace = {schema} AND relname = ANY (ARRAY[{names}]::name[])),
parts (id) AS (TABLE named UNION SELECT inhrelid FROM parts JOIN pg_inherits ON inhparent = id),
objects (id, kept) AS (
  SELECT id, CASE WHEN id IN (TABLE named) THEN '{{SELECT,INSERT,UPDATE,DELETE}}' ELSE '{{}}' END::text[] FROM parts
  UNION ALL SELECT objid, CASE deptype WHEN 'a' THEN '{{USAGE}}' ELSE '{{}}' END::text[]
  FROM parts JOIN pg_depend ON refclassid = 'pg_class'::regclass AND refobjid = id AND classid = refclassid
    JOIN pg_sequence ON seqrelid = objid
  UNION ALL SELECT oid, '{{}}' FROM pg_class WHERE relnamespace = {schema} AND relname = '{history}')
SELECT format('REVOKE %s ON %s FROM %s CASCADE', string_agg(privilege_type, ', '), id::regclass, {grantee})
FROM objects JOIN pg_class ON oid = id, aclexplode(relacl)
WHERE grantor = relowner AND grantee <> relowner AND pg_has_role(relowner, 'USAGE') AND privilege_type <> ALL (kept)
  AND NOT EXISTS (SELECT FROM pg_roles WHERE oid = grantee AND {service}) GROUP BY id, grantee
UNION ALL
SELECT format('REVOKE %s (%I) ON %s FROM %s CASCADE', privilege_type, attname, id::regclass, grantee::regrole)
FROM named JOIN pg_class ON oid = id JOIN pg_attribute ON attrelid = id AND NOT attisdropped AND {is_helper}, aclexplode(attacl)
WHERE grantor = relowner AND pg_has_role(relowner, 'USAGE') AND pg_get_userbyid(grantee) = {client}
  AND (privilege_type <> 'SELECT' OR EXISTS (SELECT FROM pg_attribute WHERE attrelid = id AND attnum > 0
    AND NOT attisdropped AND NOT has_column_privilege(grantee, id, attnum, 'SELECT')))
UNION ALL
SELECT format('REVOKE ALL ON SCHEMA %I FROM %s CASCADE', nspname, {grantee}) FROM pg_namespace, aclexplode(nspacl)
WHERE nspname = {private} AND grantor = nspowner AND grantee <> nspowner AND pg_has_role(nspowner, 'USAGE')
UNION ALL
)";

// For each role that is named: whether it exists, and of the client whether it is too mighty, and
// the schema that it cannot use.
constexpr std::string_view kRoles = R"(
SELECT name, oid IS NOT NULL, rolsuper OR rolbypassrls OR pg_has_role(oid, current_user, 'USAGE'),
  CASE WHEN NOT has_schema_privilege(oid, {schema}::oid, 'USAGE') THEN {schema}::regnamespace::text END
FROM unnest(ARRAY[{roles}]) WITH ORDINALITY AS named (name, position) LEFT JOIN pg_roles ON rolname = name ORDER BY position)";

// Each row gives a table, or NULL for a new one; whether someone else has given it row security; a
// role that passes rights to it on to the client; and the accounts that have rights to its rows and
// get none of them, each after a digit that tells whether it may write.
constexpr std::string_view kTableAccess = R"(
WITH client AS (SELECT oid AS id FROM pg_roles WHERE rolname = {client}),
tables (name, number, owner, is_secured, acl) AS (
  SELECT relname, oid, relowner, relrowsecurity, COALESCE(relacl, acldefault('r', relowner))
    || ARRAY(SELECT DISTINCT unnest(attacl) FROM pg_attribute WHERE attrelid = pg_class.oid AND NOT attisdropped)
  FROM pg_class WHERE relnamespace = {schema} AND relname = ANY (ARRAY[{names}]::name[]) AND relkind IN ('r', 'p')
  UNION ALL SELECT NULL, 0, defaclrole, false, defaclacl FROM pg_default_acl
  WHERE defaclobjtype = 'r' AND defaclrole = quote_ident(current_user)::regrole AND defaclnamespace IN (0, {schema})),
accounts AS MATERIALIZED (
  SELECT owner, grantee, pg_roles.oid AS account, rolname
  FROM (SELECT DISTINCT owner, grantee FROM tables, aclexplode(acl) WHERE grantee NOT IN (0, owner)) AS holders, pg_roles, client
  WHERE rolcanlogin AND pg_has_role(pg_roles.oid, grantee, 'USAGE') AND NOT pg_has_role(pg_roles.oid, id, 'USAGE') AND NOT {service})
SELECT name, (SELECT COALESCE(bool_or(NOT starts_with(polname, 'pl_row_')) AND NOT bool_or(polname = 'open_to_all'), is_secured)
    FROM pg_policy WHERE polrelid = number),
  (SELECT MIN({grantee}) FROM aclexplode(acl) WHERE privilege_type IN ('SELECT', 'INSERT', 'UPDATE', 'TRUNCATE', 'TRIGGER')
     AND CASE WHEN grantee = 0 THEN true WHEN grantee = id THEN grantor <> owner OR grantee = owner ELSE pg_has_role(id, grantee, 'USAGE') END),
  (SELECT string_agg(line, E'\n' ORDER BY line) FROM (
     SELECT bool_or(privilege_type <> 'SELECT')::int::text || rolname FROM aclexplode(acl) JOIN accounts USING (grantee)
     WHERE accounts.owner = tables.owner AND privilege_type IN ('SELECT', 'INSERT', 'UPDATE', 'DELETE')
       AND NOT EXISTS (SELECT FROM pg_policy, unnest(polroles) AS member WHERE polrelid = number AND polpermissive
         AND NOT starts_with(polname, 'pl_row_') AND polname <> 'open_to_all'
         AND CASE member WHEN 0 THEN true ELSE pg_has_role(account, member, 'USAGE') END)
     GROUP BY rolname) AS lines (line))
FROM client, tables)";

// Whether there are privileges to revoke, whether new objects would get any, whether there is no
// history, and the statement that gives the account the private schema if it cannot have that. A
// role that can change nothing here plans for one that can.
constexpr std::string_view kSchemaAccess = R"(
SELECT EXISTS ({revocations}),
  EXISTS (SELECT FROM pg_default_acl, aclexplode(defaclacl) WHERE defaclrole = quote_ident(current_user)::regrole
    AND defaclnamespace IN (0, {schema}) AND defaclobjtype IN ('r', 'S', 'n') AND grantee <> defaclrole
    AND NOT EXISTS (SELECT FROM pg_roles WHERE oid = grantee AND {service})),
  NOT EXISTS (SELECT FROM pg_class WHERE relnamespace = {schema} AND relname = '{history}'),
  CASE WHEN has_schema_privilege({schema}::oid, 'CREATE')
      AND NOT COALESCE(pg_has_role(nspowner, 'USAGE'), has_database_privilege(current_database(), 'CREATE'))
    THEN format(CASE WHEN nspowner IS NULL THEN 'CREATE SCHEMA %I AUTHORIZATION %I' ELSE 'ALTER SCHEMA %I OWNER TO %I' END,
      name, current_user) END, name
FROM (SELECT {private}) AS wanted (name) LEFT JOIN pg_namespace ON nspname = name)";

std::string private_schema_beside(std::string_view schema_id) {
  return private_schema_sql(format("(SELECT nspname FROM pg_namespace WHERE oid = {})", schema_id));
}

std::optional<Obstacle> unfit_role(const Reader& reader, const Schema& declared) {
  Strings roles = {declared.client_role};
  append(roles, declared.service_roles);
  const Rows rows = reader.query(format(fmt::runtime(kRoles), fmt::arg("schema", reader.schema_id),
                                        fmt::arg("roles", list_sql(roles, text_sql))));
  for (const Row& row : rows) {
    if (row.flag(1)) continue;
    return Obstacle(format("there is no role {}; create it, or correct {}", row.view(0),
                           row.view(0) == roles.front() ? "client_role" : "service_role"),
                    {}, Reason::Permission);
  }
  if (rows.first().flag(2)) {
    return Obstacle(
        format(
            "row security does not limit the role {}, which is a superuser, has BYPASSRLS or has "
            "this account's rights; name another as client_role",
            roles.front()),
        {}, Reason::Permission);
  }
  if (rows.first().is_null(3)) return std::nullopt;
  return Obstacle::missing_privilege(
      format("the role {} lacks the privilege USAGE on the schema; grant it", roles.front()),
      format("GRANT USAGE ON SCHEMA {} TO {}", rows.first().view(3), double_quote(roles.front())));
}

// An account that only reads is taken for a report's, which the service can do without.
std::vector<Obstacle> access_faults_in(const Row& row, const std::string& client, bool is_ours) {
  std::vector<Obstacle> faults;
  if (!row.is_null(2)) {
    faults.emplace_back(
        format("its permissions do not hold: the role {} has rights to the table through {}{}, "
               "which the permissions cannot limit; revoke them",
               client, row.is_null(0) ? "the default privileges of " : "", row.view(2)),
        Strings(), Reason::Permission);
  }
  if (row.is_null(3) || !is_ours) return faults;
  for (const std::string& line : split(row.view(3), '\n')) {
    if (line.empty()) continue;
    faults.emplace_back(format("the account {} has rights to the table, and row security gives it "
                               "no rows; name it as a service_role, or revoke them",
                               line.substr(1)),
                        Strings(), Reason::Permission);
    if (line.front() == '0') faults.back().level = Level::Skipped;
  }
  return faults;
}

void read_table_access(const Reader& reader, Catalog& catalog, const Schema& declared) {
  TableFinder found(catalog);
  const Rows rows = reader.query(
      format(fmt::runtime(kTableAccess), fmt::arg("schema", reader.schema_id),
             fmt::arg("client", text_sql(declared.client_role)), fmt::arg("grantee", kGrantee),
             fmt::arg("names", list_sql(found.names(), text_sql)),
             fmt::arg("service", service_sql("pg_roles", "owner", declared.service_roles))));
  std::map<std::string, std::vector<Obstacle>> faults;
  const auto add_faults = [&](const Row& row, bool is_ours) {
    for (Obstacle& fault : access_faults_in(row, declared.client_role, is_ours)) {
      faults[row.text(0)].push_back(std::move(fault));
    }
  };
  found.each(rows, [&](const Row& row, LiveTable& table) {
    table.storage.has_own_security = row.flag(1);
    add_faults(row, row.is_null(3) || !has_own_security(table, catalog.managed));
  });
  for (const Row& row : rows) {
    if (row.is_null(0)) add_faults(row, true);
  }
  catalog.access_faults = std::move(faults);
}

}  // namespace

std::string service_sql(std::string_view role, std::string_view owner,
                        const Strings& service_roles) {
  std::string sql = format("({0}.rolbypassrls OR pg_has_role({0}.oid, {1}, 'USAGE')", role, owner);
  if (service_roles.empty()) return sql + ")";
  return format(
      "{} OR EXISTS (SELECT FROM pg_roles AS service WHERE service.rolname IN ({}) AND "
      "pg_has_role({}.oid, service.oid, 'USAGE')))",
      sql, list_sql(service_roles, text_sql), role);
}

std::string private_schema_sql(std::string_view name) {
  return format("('tablesync_' || {})::name", name);
}

std::string revocations_sql(std::string_view schema_id, const Schema& declared,
                            const Strings& names) {
  std::string functions =
      function_revocations_sql(format("pronamespace = {} AND prosecdef AND proname ~ "
                                      "'^(tg|mk)_(row|count|total|archive)_.*_[0-9a-f]{{10}}$'",
                                      schema_id));
  if (declared.client_role.empty()) return functions;
  return format(
             fmt::runtime(kRevocations), fmt::arg("schema", schema_id),
             fmt::arg("names", list_sql(names, text_sql)), fmt::arg("grantee", kGrantee),
             fmt::arg("history", find_named(declared.tables, kHistoryTable) ? "" : kHistoryTable),
             fmt::arg("service", service_sql("pg_roles", "relowner", declared.service_roles)),
             fmt::arg("client", text_sql(declared.client_role)), fmt::arg("is_helper", kIsHelper),
             fmt::arg("private", private_schema_beside(schema_id))) +
         functions;
}

// Whoever may run a trigger's function can put it on a table of their own, and feed it any row.
std::string function_revocations_sql(std::string_view condition) {
  return format(
      "SELECT format('REVOKE ALL ON FUNCTION %s FROM %s CASCADE', oid::regprocedure, {})\n"
      "FROM pg_proc, aclexplode(COALESCE(proacl, acldefault('f', proowner)))\n"
      "WHERE {}\n  AND grantor = proowner AND grantee <> proowner AND pg_has_role(proowner, "
      "'USAGE')",
      kGrantee, condition);
}

std::string helper_grants_sql(const std::string& table, const std::string& role) {
  return format(
      "SELECT format('GRANT SELECT (%I) ON %s TO %I', attname, id, {0})\n"
      "FROM to_regclass({1}) AS id JOIN pg_attribute ON attrelid = id AND {2}\n"
      "WHERE NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = id AND attnum > 0 AND NOT "
      "attisdropped\n  AND NOT has_column_privilege({0}, id, attnum, 'SELECT') AND NOT {2})",
      text_sql(role), text_sql(table), kIsHelper);
}

void read_client_rights(const Reader& reader, Catalog& catalog, const Schema& declared) {
  catalog.unfit_client = unfit_role(reader, declared);
  if (catalog.unfit_client) return;
  read_table_access(reader, catalog, declared);
  const std::string schema_id = std::to_string(reader.schema_id);
  const Rows rows = reader.query(format(
      fmt::runtime(kSchemaAccess), fmt::arg("schema", schema_id),
      fmt::arg("revocations",
               revocations_sql(schema_id, declared, guarded_names(declared, catalog.managed))),
      fmt::arg("service", service_sql("pg_roles", "defaclrole", declared.service_roles)),
      fmt::arg("history", kHistoryTable), fmt::arg("private", private_schema_beside(schema_id))));
  const Row row = rows.first();
  catalog.has_stray_rights = row.flag(0);
  catalog.has_default_rights = row.flag(1);
  catalog.lacks_history = row.flag(2);
  if (row.is_null(3)) return;
  catalog.missing_lookup_right = Obstacle::missing_privilege(
      format("a rule with get(), or a view of a field with a rule, needs the schema {}, which "
             "keeps its function from clients; give it to this account",
             row.view(4)),
      row.text(3));
}

}  // namespace ts::postgres
