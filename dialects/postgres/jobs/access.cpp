#include "dialects/postgres/jobs/access.hpp"

#include <fmt/core.h>

#include "dialects/common.hpp"
#include "dialects/postgres/ddl/types.hpp"

namespace ts::postgres {
namespace {

using fmt::format;

// Takes the two lists, what follows a privilege in GRANT, and the relation. A privilege has its
// grantor from the role that gives it, and a grant option has to stand before what is passed on.
constexpr std::string_view kSameRights = R"(DECLARE me text := current_setting('role'); item record;
    owner oid := (SELECT relowner FROM pg_class WHERE oid = {3}::regclass);
    wanted aclitem[] := {0};
    given aclitem[] := {1};
  BEGIN
    FOR item IN
      SELECT 'REVOKE %s %s FROM %s CASCADE' AS form, 1 AS stage, grantor = owner AS is_late, -ordinality AS place, a.*
      FROM aclexplode(given) WITH ORDINALITY AS a
      WHERE (grantor, grantee, privilege_type, is_grantable) NOT IN (SELECT * FROM aclexplode(wanted))
      UNION ALL
      SELECT 'GRANT %s %s TO %s' || CASE WHEN is_grantable THEN ' WITH GRANT OPTION' ELSE '' END, 2, grantor <> owner, ordinality, a.*
      FROM aclexplode(wanted) WITH ORDINALITY AS a ORDER BY 2, 3, 4
    LOOP
      PERFORM set_config('role', CASE item.grantor WHEN owner THEN me ELSE pg_get_userbyid(item.grantor)::text END, true);
      EXECUTE format(item.form, item.privilege_type, {2},
        CASE item.grantee WHEN 0 THEN 'PUBLIC' ELSE quote_ident(pg_get_userbyid(item.grantee)) END);
    END LOOP;
    PERFORM set_config('role', me, true);
    given := {1};
    IF ARRAY(SELECT unnest(given)::text ORDER BY 1) <> ARRAY(SELECT unnest(wanted)::text ORDER BY 1) THEN
      RAISE 'the privileges % cannot be granted anew by the roles that gave them', wanted;
    END IF;
  END)";

// Takes the two objects as (objoid, objsubid), and the second as SECURITY LABEL names it.
constexpr std::string_view kSameLabels = R"(DECLARE item record;
  BEGIN
    FOR item IN SELECT provider, max(label) FILTER (WHERE (objoid, objsubid) = ({0})) AS label FROM pg_seclabel
      WHERE classoid = 'pg_class'::regclass AND (objoid, objsubid) IN (({0}), ({1})) GROUP BY provider
    LOOP
      EXECUTE format('SECURITY LABEL FOR %I ON %s IS %L', item.provider, {2}, item.label);
    END LOOP;
  EXCEPTION WHEN invalid_parameter_value THEN
    RAISE 'the provider % is not loaded, or refuses to repeat its security label', item.provider;
  END)";

std::string attribute_sql(std::string_view member, const std::string& table,
                          const std::string& column) {
  return format("(SELECT {} FROM pg_attribute WHERE attrelid = {}::regclass AND attname = {})",
                member, text_sql(table), text_sql(column));
}

}  // namespace

Strings same_column_access(const std::string& table, const std::string& from,
                           const std::string& to) {
  return {
      block_sql(format(fmt::runtime(kSameRights), attribute_sql("attacl", table, from),
                       attribute_sql("attacl", table, to),
                       text_sql(format("({}) ON {}", double_quote(to), table)), text_sql(table))),
      same_labels_sql(table, from, to)};
}

// A new sequence has what the default privileges give.
Strings same_sequence_access(const std::string& from, const std::string& to) {
  const auto rights = [](const std::string& sequence) {
    return format(
        "(SELECT COALESCE(relacl, acldefault('s', relowner)) FROM pg_class WHERE oid = "
        "{}::regclass)",
        text_sql(sequence));
  };
  const auto place = [](const std::string& sequence) {
    return text_sql(sequence) + "::regclass, 0";
  };
  const std::string object = "SEQUENCE " + to;
  return {block_sql(format(fmt::runtime(kSameRights), rights(from), rights(to),
                           text_sql("ON " + object), text_sql(to))),
          block_sql(format(fmt::runtime(kSameLabels), place(from), place(to), text_sql(object))),
          block_sql(format("BEGIN EXECUTE format('COMMENT ON %s IS %L', {}, "
                           "obj_description({}::regclass, 'pg_class')); END",
                           text_sql(object), text_sql(from)))};
}

std::string same_labels_sql(const std::string& table, const std::string& from,
                            const std::string& to) {
  const auto place = [&](const std::string& column) {
    return format("{}::regclass, {}", text_sql(table), attribute_sql("attnum", table, column));
  };
  return block_sql(format(fmt::runtime(kSameLabels), place(from), place(to),
                          text_sql(format("COLUMN {}.{}", table, double_quote(to)))));
}

}  // namespace ts::postgres
