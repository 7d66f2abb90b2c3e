// How the objects are made and dropped. Each exchange is one transaction.
#include <fmt/core.h>

#include "dialects/postgres/behaviour/behaviour.hpp"
#include "dialects/postgres/behaviour/permissions.hpp"
#include "dialects/postgres/behaviour/rights.hpp"
#include "dialects/postgres/ddl/types.hpp"
#include "dialects/postgres/jobs/statements.hpp"
#include "dialects/triggers.hpp"
#include "dialects/views.hpp"

namespace ts::postgres {
namespace {

using fmt::format;
using ObjectKind = ManagedObject::Kind;

// Runs the statements that the query gives.
std::string running_sql(const std::string& query) {
  return block_sql(
      format("DECLARE command text; BEGIN FOR command IN\n{}\nLOOP EXECUTE command; END LOOP; END",
             trim(query)));
}

bool is_on_truncate(const ManagedObject& object) { return object.head.ends_with(" TRUNCATE"); }

bool is_lookup(const ManagedObject& object) {
  return object.kind == ObjectKind::Function && contains(object.name, kLookupMark);
}

// Those that are among the objects, or that they call.
Strings lookups_of(const ManagedObjects& objects) {
  Strings names;
  for (const ManagedObject& object : objects) {
    if (is_lookup(object)) names.push_back(object.name);
    for (std::size_t at = 0; (at = object.body.find("\"fn_", at)) != std::string::npos;) {
      const std::optional<std::string> name = read_quoted(object.body, at, false);
      if (!name) break;
      if (contains(*name, kLookupMark) && !contains(names, *name)) names.push_back(*name);
    }
  }
  return names;
}

// PostgreSQL replaces a view in place only if its old columns stay.
bool keeps_columns(const ManagedObject& old, const ManagedObject& fresh) {
  return old.columns.size() <= fresh.columns.size() &&
         std::equal(old.columns.begin(), old.columns.end(), fresh.columns.begin());
}

// Whether it is for a whole view, or for one of these columns.
bool is_grant_on(std::string_view grant, const Strings& columns) {
  const std::string_view rest = grant.substr(grant.find(' ', grant.find(' ') + 1));
  return rest.starts_with(" ON ") || has_any(columns, [&](const std::string& column) {
           return rest.starts_with(format(" ({})", double_quote(column)));
         });
}

const ManagedObject* view_among(const ManagedObjects& objects, std::string_view name) {
  return find_first(objects, [&](const ManagedObject& object) {
    return object.kind == ObjectKind::View && object.head == name;
  });
}

class PostgresBehaviour final : public BehaviourDialect, public AccessDialect {
 public:
  PostgresBehaviour(std::string schema, int version)
      : schema_(std::move(schema)), has_invoker_(version == 0 || version >= 150000) {}

  const AccessDialect* access() const override { return this; }
  ManagedObjects compile(const Subject& subject) const override { return objects_of(subject); }

  Strings seclusion_sql(const std::string& table, const Schema& declared) const override {
    const std::string name = qualified(schema_, table);
    return {format("ALTER TABLE {} ENABLE ROW LEVEL SECURITY", name),
            format("CREATE POLICY {} ON {} USING (false)", kClosedPolicy, name),
            running_sql(format("SELECT format('REVOKE ALL ON %s FROM %I', {}, rolname) FROM "
                               "pg_roles WHERE rolname = {}",
                               text_sql(name), text_sql(declared.client_role)))};
  }

  std::string revocation_sql(const Strings& names, const Schema& declared) const override {
    return running_sql(
        revocations_sql(format("to_regnamespace(quote_ident({}))", schema_sql()), declared, names));
  }

  std::optional<Strings> service_roles(const ManagedObject& object) const override {
    return is_base_policy(object) ? std::optional(service_roles_of(object)) : std::nullopt;
  }

  ManagedObject closed(ManagedObject object, const Schema& declared) const override {
    return closed_to_clients(std::move(object), declared);
  }

  std::optional<Obstacle> obstacle(const ManagedObjects& old, const ManagedObjects& fresh,
                                   const Subject& subject, const Catalog& catalog) const override {
    const auto has_role = [](const ManagedObject& object) { return !object.role.empty(); };
    if (catalog.unfit_client && has_any(fresh, has_role)) return catalog.unfit_client;
    if (catalog.missing_create_right && !fresh.empty()) return catalog.missing_create_right;
    if (catalog.missing_lookup_right && has_any(fresh, is_lookup)) {
      return catalog.missing_lookup_right;
    }
    for (const ManagedObject& view : old) {
      const ManagedObject* successor = view_among(fresh, view.head);
      if (view.needed_by.empty() || (successor && keeps_columns(view, *successor))) continue;
      return format("the {} needs it as it is; drop that first", view.needed_by);
    }
    if (fresh.empty() || fresh.back().kind != ObjectKind::View) {
      return subject.live.lacks().altering;
    }
    if (!has_invoker_ && has_role(fresh.back())) {
      return "before PostgreSQL 15, a view would bypass the permissions";
    }
    return name_obstacle(fresh.back(), catalog, false);
  }

  Step replacement(const ManagedObjects& old, const ManagedObjects& fresh) const override {
    Step step{.kind = TransactionStep(), .statements = exchange_sql(old, {}, fresh)};
    const ManagedObject& last = fresh.empty() ? old.back() : fresh.back();
    if (!group_of(last).starts_with("view")) {
      step.kind = BriefStep{{qualified(schema_, last.table)}};
    }
    return step;
  }

  // A session keeps the types with which it first ran a trigger's function. Policies and views
  // follow a rename, but their sources do not.
  bool is_disturbed(const ManagedObject& /*object*/, const Effect& /*effect*/) const override {
    return true;
  }

  std::vector<Step> around(Step step, const ManagedObjects& old,
                           ManagedObjects& fresh) const override {
    step.statements = exchange_sql(old, std::move(step.statements), fresh);
    return {std::move(step)};
  }

  // A batch leaves out a parent that has been written since the batch began to count.
  Step recount(const Counter& counter, const std::string& child,
               const LiveTable& parent) const override {
    const std::string count = count_sql(counter, qualified(schema_, child), double_quote);
    const std::string column = double_quote(counter.column);
    return JobNames{schema_, qualified(schema_, parent.name), ""}.fill_of(
        format("{} = {}", column, count), format("{} IS DISTINCT FROM {}", column, count));
  }

  std::string silence_sql(bool is_silent) const override {
    return is_silent ? format("SET {} = on", kBackfillSetting)
                     : format("RESET {}", kBackfillSetting);
  }

  Strings silenced(const std::string& statement,
                   const ManagedObjects& /*triggers*/) const override {
    return {silence_sql(true), statement, silence_sql(false)};
  }

 private:
  std::string schema_sql() const {
    return schema_.empty() ? "current_schema()" : text_sql(schema_);
  }

  // The lookups leave the private schema for as long as the transaction lasts, so that no body has
  // to name it.
  Strings exchange_sql(const ManagedObjects& old, Strings between,
                       const ManagedObjects& fresh) const {
    const std::string hidden = private_schema_sql(schema_sql());
    const Strings staying = lookups_of(fresh);
    Strings lookups = lookups_of(old);
    append(lookups, staying);
    Strings statements;
    if (!lookups.empty()) statements = {running_sql(moving_sql(lookups, hidden, schema_sql()))};
    append(statements, removal_sql(old, fresh));
    append(statements, std::move(between));
    append(statements, creation_sql(old, fresh));
    append(statements, cleanup_sql(old, fresh));
    if (staying.empty()) return statements;
    statements.push_back(running_sql(format(
        "SELECT format('CREATE SCHEMA %I', {0}) WHERE to_regnamespace(quote_ident({0})) IS NULL",
        hidden)));
    statements.push_back(running_sql(moving_sql(staying, schema_sql(), hidden)));
    return statements;
  }

  static std::string moving_sql(const Strings& functions, const std::string& from,
                                const std::string& to) {
    return format(
        "SELECT format('ALTER FUNCTION %s SET SCHEMA %I', oid::regprocedure, {}) FROM pg_proc\n"
        "WHERE pronamespace = to_regnamespace(quote_ident({})) AND proname IN ({})",
        to, from, list_sql(functions, text_sql));
  }

  Strings removal_sql(const ManagedObjects& old, const ManagedObjects& fresh) const {
    Strings statements;
    for (const ManagedObject& object : ManagedObjects(old.rbegin(), old.rend())) {
      const std::string name = double_quote(object.name);
      const std::string table = qualified(schema_, object.table);
      if (object.is_trigger() && !object.head.empty()) {
        statements.push_back(format("DROP TRIGGER {} ON {}", name, table));
      }
      if (object.kind == ObjectKind::Policy) {
        statements.push_back(format("DROP POLICY {} ON {}", name, table));
      } else if (object.kind == ObjectKind::View) {
        statements.push_back("DROP VIEW " + qualified(schema_, object.name));
        if (object.needed_by.empty() && !object.columns.empty()) {
          statements.push_back("DROP VIEW " + qualified(schema_, object.head));
        }
      }
    }
    for (const ManagedObject& base : old) {
      if (is_base_policy(base)) {
        append(statements, closing_sql(base, has_any(fresh, is_base_policy)));
      }
    }
    return statements;
  }

  // A view that is replaced in place needs its old functions until then.
  Strings cleanup_sql(const ManagedObjects& old, const ManagedObjects& fresh) const {
    Strings statements;
    for (const ManagedObject& object : old) {
      if ((object.is_trigger() || object.kind == ObjectKind::Function) &&
          !find_named(fresh, object.name)) {
        statements.push_back("DROP FUNCTION " + qualified(schema_, object.name));
      }
    }
    return statements;
  }

  // Row security stays on for the policies of others, and no role that could read is locked out.
  Strings closing_sql(const ManagedObject& base, bool has_successor) const {
    const std::string table = qualified(schema_, base.table);
    Strings statements = {format("REVOKE ALL ON {} FROM {}", table, double_quote(base.role))};
    if (has_successor || base.head == kOpenToClient) return statements;
    statements.push_back(block_sql(
        format("BEGIN IF NOT EXISTS (SELECT FROM pg_policy WHERE polrelid = {0}::regclass) THEN\n"
               "  ALTER TABLE {1} DISABLE ROW LEVEL SECURITY;\nELSE\n"
               "  DROP POLICY IF EXISTS open_to_all ON {1};\n"
               "  CREATE POLICY open_to_all ON {1} USING (true);\nEND IF; END",
               text_sql(table), table)));
    return statements;
  }

  // Each function keeps this search path, in which no temporary table can stand in for ours. That
  // path and the seals have to be spelt as a boot reads them.
  Strings creation_sql(const ManagedObjects& old, const ManagedObjects& fresh) const {
    if (fresh.empty()) return {};
    Strings statements = {block_sql(
        format("BEGIN PERFORM set_config('quote_all_identifiers', 'off', true);\n  "
               "PERFORM set_config('search_path', quote_ident({}) || ', pg_temp', true); END",
               schema_sql()))};
    Strings policies;
    for (const ManagedObject& object : fresh) {
      if (object.kind == ObjectKind::View) {
        append(statements, view_sql(object, view_among(old, object.head)));
      } else if (object.kind == ObjectKind::Policy) {
        append(statements, policy_sql(object));
        policies.push_back(object.name);
      } else {
        append(statements, function_sql(object));
      }
    }
    if (policies.empty()) return statements;
    statements.push_back(sealing_sql(
        format("SELECT format('POLICY %I ON %s', polname, polrelid::regclass), source || {}\n"
               "  FROM pg_policy, obj_description(oid, 'pg_policy') AS source, split_part(source, "
               "E'\\n', 1) AS client\n"
               "  WHERE polrelid IN (SELECT oid FROM pg_class WHERE relnamespace = "
               "to_regnamespace(quote_ident(current_schema())))\n"
               "    AND polname IN ({})",
               kPolicySeal, list_sql(policies, text_sql))));
    return statements;
  }

  static std::string sealing_sql(const std::string& query) {
    return block_sql(
        format("DECLARE object text; words text; BEGIN FOR object, words IN\n  {}\n"
               "LOOP EXECUTE format('COMMENT ON %s IS %L', object, words); END LOOP; END",
               query));
  }

  static std::string source_sql(const std::string& what, const ManagedObject& object,
                                bool with_text) {
    const std::string text = with_text ? format("{}\n{}\n", object.head, object.body) : "";
    return comment_sql(what, format("{}\n{}\n{}", object.role, object.table, text));
  }

  // What acts after a write changes other tables, and what acts for clients or on TRUNCATE reads
  // rows. The writer may have no right to those.
  static Strings function_sql(const ManagedObject& object) {
    const std::string name = double_quote(object.name);
    const bool is_trigger = object.is_trigger();
    const bool is_total = group_of(object) == kTotalGroup;
    const bool is_invoker = object.head.starts_with("BEFORE") && !is_for_clients(object) &&
                            !is_total && !is_on_truncate(object);
    Strings statements = {format("CREATE OR REPLACE FUNCTION {}{} LANGUAGE {}\n  SECURITY {} SET "
                                 "search_path FROM CURRENT AS {}",
                                 name, is_trigger ? "() RETURNS trigger" : object.head,
                                 is_total     ? "plpgsql STABLE"
                                 : is_trigger ? "plpgsql"
                                              : "sql STABLE",
                                 is_invoker ? "INVOKER" : "DEFINER", dollar_quoted(object.body)),
                          source_sql("FUNCTION " + name, object, false)};
    const bool is_public = !is_trigger && object.role.empty();
    if (!is_public) {
      statements.push_back(
          running_sql(function_revocations_sql(format("oid = {}::regproc", text_sql(name)))));
    }
    statements.push_back(is_trigger ? trigger_sql(object)
                                    : format("GRANT EXECUTE ON FUNCTION {} TO {}", name,
                                             is_public ? "PUBLIC" : double_quote(object.role)));
    return statements;
  }

  // Row security is active for no owner, and no client can do without it.
  static std::string trigger_sql(const ManagedObject& object) {
    const std::string table = double_quote(object.table);
    const std::string column =
        object.head == kBeforeUpdateOf ? " " + double_quote(watched_column(object)) : "";
    const std::string condition =
        is_for_clients(object)
            ? format(" WHEN (row_security_active({}::regclass) AND pg_has_role({}, 'USAGE'))\n ",
                     text_sql(table), text_sql(object.role))
            : "";
    const bool sees_rows = object.head.ends_with(kPerStatement);
    return format("CREATE TRIGGER {0} {1}{2} ON {3}{4}\n  FOR EACH {5}{6} EXECUTE FUNCTION {0}()",
                  double_quote(object.name), replace_all(object.head, kPerStatement, ""), column,
                  table, sees_rows ? " REFERENCING OLD TABLE AS written" : "",
                  sees_rows || is_on_truncate(object) ? "STATEMENT" : "ROW", condition);
  }

  // To revoke all also takes TRUNCATE away, which row security does not limit.
  static Strings policy_sql(const ManagedObject& object) {
    const std::string table = double_quote(object.table);
    const std::string policy = format("POLICY {} ON {}", double_quote(object.name), table);
    const std::string role = double_quote(object.role);
    if (!is_base_policy(object)) {
      return {
          format("CREATE {} AS RESTRICTIVE {} TO {}\n  {}", policy, object.head, role, object.body),
          source_sql(policy, object, true)};
    }
    Strings roles = {object.role};
    append(roles, service_roles_of(object));
    Strings statements = {
        format("ALTER TABLE {} ENABLE ROW LEVEL SECURITY", table),
        running_sql(format(
            "SELECT format('DROP POLICY %I ON %s', polname, polrelid::regclass) FROM pg_policy\n"
            "WHERE polrelid = {}::regclass AND polname IN ('{}', 'open_to_all')",
            text_sql(table), kClosedPolicy)),
        format("CREATE {} TO {} USING (true)", policy,
               object.head == kOpenToAll ? "PUBLIC" : list_sql(roles, double_quote)),
        source_sql(policy, object, true), format("REVOKE ALL ON {} FROM {}", table, role)};
    if (object.body == kNoRights) return statements;
    append(statements, {format("GRANT {} ON {} TO {}", object.body, table, role),
                        running_sql(helper_grants_sql(table, object.role))});
    return statements;
  }

  // The companion has no column, and is only there for its name and its comment.
  Strings view_sql(const ManagedObject& object, const ManagedObject* old) const {
    const std::string view = double_quote(object.head);
    const std::string companion = double_quote(object.name);
    Strings statements = {format("CREATE OR REPLACE VIEW {}{} AS\n{}", view,
                                 has_invoker_ ? " WITH (security_invoker = true)" : "",
                                 object.body)};
    for (const std::string& grant : old ? old->grants : Strings()) {
      if (is_grant_on(grant, object.columns)) statements.push_back(grant);
    }
    statements.push_back(format("CREATE VIEW {} AS SELECT", companion));
    if (const std::string role = double_quote(object.role); !object.role.empty()) {
      append(statements, {format("REVOKE ALL ON {}, {} FROM {}", view, companion, role),
                          format("GRANT SELECT ON {} TO {}", view, role)});
    }
    append(statements,
           {source_sql("VIEW " + companion, object, true),
            sealing_sql(format(
                "SELECT {}, source || {}\n  FROM pg_class, "
                "obj_description({}::regclass, 'pg_class') AS source, "
                "split_part(source, E'\\n', 1) AS client\n  WHERE oid = {}::regclass",
                text_sql("VIEW " + companion), kViewSeal, text_sql(companion), text_sql(view)))});
    return statements;
  }

  std::string schema_;
  bool has_invoker_;
};

}  // namespace

std::unique_ptr<BehaviourDialect> make_behaviour_dialect(std::string schema, int version) {
  return std::make_unique<PostgresBehaviour>(std::move(schema), version);
}

}  // namespace ts::postgres
