#include "dialects/postgres/behaviour/permissions.hpp"

#include <fmt/core.h>

#include <set>

#include "dialects/postgres/behaviour/behaviour.hpp"
#include "dialects/postgres/behaviour/rights.hpp"
#include "dialects/postgres/behaviour/rules.hpp"
#include "dialects/postgres/ddl/types.hpp"
#include "dialects/postgres/jobs/statements.hpp"
#include "dialects/triggers.hpp"

namespace ts::postgres {
namespace {

using fmt::format;
using ObjectKind = ManagedObject::Kind;

// A client can put anything at the start of the header. Its end is the nearest proxy's word.
constexpr const char* kCallersAddress =
    "COALESCE(substring(NULLIF(current_setting('request.headers', true), '')::jsonb ->> "
    "'x-forwarded-for' "
    "FROM '([^, ]+) *$'), host(inet_client_addr()))";

// The role of the query, which a function with its owner's rights cannot ask current_user for.
constexpr const char* kCallersRole =
    "COALESCE(NULLIF(current_setting('role'), 'none'), session_user)";

// In the function through which a view reads a field, the first of these starts the test of the
// caller, and all from the second on is for clients.
constexpr std::string_view kReaderTest = " AND (has_table_privilege(";
constexpr std::string_view kReaderForClients = "\n  OR pg_has_role(";

std::string denial_sql(std::string_view message) {
  return format("RAISE insufficient_privilege USING MESSAGE = {};", text_sql(message));
}

std::string login_test(const std::string& uid) {
  return conditional_sql(uid + " IS NULL",
                         {denial_sql("permission denied: the caller is not logged in")});
}

const FieldAccess* access_to(const DeclaredTable& table, const std::string& column) {
  if (!table.behaviour || !table.behaviour->access) return nullptr;
  return find_first(table.behaviour->access->fields,
                    [&](const FieldAccess& field) { return field.column == column; });
}

// A cast to the column's own length would cut the value.
std::string cast_to(const DeclaredColumn& column, const std::string& value) {
  return column.type.is_string() ? format("({})::text", value)
                                 : format("CAST({} AS {})", value, type_sql(stored_type(column)));
}

std::string default_of(const DeclaredColumn& column) {
  return cast_to(column, default_sql(column));
}

std::string variable_sql(Supply supply, const ColumnType& type) {
  if (supply == Supply::Uid) return kCallersUid;
  if (supply != Supply::Now) return kCallersAddress;
  return now_sql(type.kind == TypeKind::Instant ? type : ColumnType{TypeKind::Integer, 8});
}

std::string supplied(Supply supply, const DeclaredColumn& column) {
  if (supply == Supply::Default) return default_of(column);
  const std::string value = variable_sql(supply, column.type);
  return column.type.kind == TypeKind::Json ? format("to_jsonb({})", value)
                                            : cast_to(column, value);
}

// As MongoDB's: eight digits of the time, and then random ones. A shorter column gets the last.
std::string new_id_sql(const ColumnType& type) {
  return format(
      "right(to_hex(floor(EXTRACT(epoch FROM now()))::bigint) || "
      "left(md5(gen_random_uuid()::text), 16), {})",
      std::min<std::int64_t>(type.size, 24));
}

std::string path_sql(const Strings& keys) {
  return format("ARRAY[{}]::text[]", list_sql(keys, text_sql));
}

std::string member_sql(const std::string& value, const Strings& path) {
  return format("to_jsonb({}) #> {}", value, path_sql(path));
}

std::string field_denial_sql(const std::string& column, const Strings& path = {}) {
  return denial_sql(format("permission denied for field {}{}{}", column, path.empty() ? "" : ".",
                           join(path, ".")));
}

// An array in the place of an object would hide its members from their rules.
Strings array_tests(const std::string& value, const FieldAccess& field) {
  std::set<Strings> holders;
  const auto add = [&](const Strings& path) {
    for (auto end = path.begin(); end != path.end(); ++end) holders.emplace(path.begin(), end);
  };
  for (const ForcedMember& member : field.members) add(member.path);
  for (const GuardedMember& member : field.guarded) add(member.path);
  return texts_of(holders, [&](const Strings& path) {
    return conditional_sql(format("jsonb_typeof({}) = 'array'", member_sql(value, path)),
                           {field_denial_sql(field.column, path)});
  });
}

std::string roles_head(const Strings& roles) {
  return format("{}{}{}", kOpenToRoles, roles.empty() ? "" : ", ", list_sql(roles, double_quote));
}

// True for a caller who reads all of the table. A privilege alone does not get past row security.
std::string service_test(const std::string& row, const Strings& service_roles) {
  return format(
      "{0}{1}, {2}.tableoid, 'SELECT')\n    AND EXISTS (SELECT FROM pg_roles, pg_class WHERE "
      "rolname = {1} AND pg_class.oid = {2}.tableoid\n      AND {3})",
      kReaderTest, kCallersRole, row, service_sql("pg_roles", "relowner", service_roles));
}

class PermissionWriter {
 public:
  explicit PermissionWriter(const Subject& subject)
      : subject_(subject), table_(subject.table), access_(*table_.behaviour->access) {}

  ManagedObjects write() {
    add_supplier(Write::Insert, insert_statements());
    add_supplier(Write::Update, update_statements());
    for (const FieldAccess& field : access_.fields) add_watchers(field);
    add_blind_test(Write::Update, access_.update);
    add_blind_test(Write::Delete, access_.remove);
    add_policies();
    return std::move(objects_);
  }

 private:
  Strings names_of(const std::string& column) const {
    const NamePair* pair = subject_.live.pair_of(column);
    return pair ? Strings{pair->old_name, pair->new_name} : Strings{column};
  }

  std::string allows(const AccessRule& rule, const std::string& row) const {
    return owners_rule_sql(rule, subject_.schema, table_, row);
  }

  // The rules see a new row with the values that are supplied for it.
  Strings insert_statements() const {
    Strings supplies;
    Strings tests;
    for (const FieldAccess& field : access_.fields) {
      const DeclaredColumn& column = *table_.column(field.column);
      const std::string value = triggers_.fresh(column.name);
      const bool is_supplied = field.supply != Supply::Client;
      const std::string usual = is_supplied ? supplied(field.supply, column) : default_of(column);
      if (field.is_forced) {
        supplies.push_back(format("{} := {};", value, usual));
        if (field.supply == Supply::Uid) supplies.push_back(login_test(value));
        continue;
      }
      if (is_supplied) supplies.push_back(format("{0} := COALESCE({0}, {1});", value, usual));
      append(supplies, member_statements(field, Write::Insert));
      const auto test = [&](const std::string& offence, const AccessRule& rule,
                            const Strings& path) {
        tests.push_back(
            conditional_sql(format("{} AND ({}) IS NOT TRUE", offence, allows(rule, "NEW")),
                            {field_denial_sql(column.name, path)}));
      };
      if (!field.write.allows_all()) {
        test(difference_sql(value, usual, column.type), field.write, {});
      }
      for (const auto& [path, rule, json] : field.guarded) {
        test(format("({0}) <> {2} AND ({0}) IS DISTINCT FROM ({1})", member_sql(value, path),
                    member_sql(usual, path), text_sql(json)),
             rule, path);
      }
    }
    append(supplies, std::move(tests));
    const DeclaredColumn* id = table_.column("_id");
    if (id && id->ids_of == table_.name && id->type.is_string()) {
      supplies.push_back(
          format("{0} := COALESCE({0}, {1});", triggers_.fresh(id->name), new_id_sql(id->type)));
    }
    return supplies;
  }

  Strings update_statements() const {
    Strings statements;
    Strings for_others;  // than admins
    for (const FieldAccess& field : access_.fields) {
      if (field.on_update == OnUpdate::Ignored) {
        statements.push_back(
            format("{} := {};", triggers_.fresh(field.column), triggers_.old(field.column)));
      } else if (!field.members.empty() || !field.guarded.empty()) {
        for_others.push_back(conditional_sql(triggers_.changes({field.column}),
                                             member_statements(field, Write::Update)));
      }
    }
    if (for_others.empty()) return statements;
    statements.push_back(conditional_sql(format("{} IS NOT TRUE", kIsAdmin), for_others));
    return statements;
  }

  // A member is forced wherever the object that holds it is given. An UPDATE keeps the old one,
  // and is refused if it removes that object, or gives another value and could read the old one.
  Strings member_statements(const FieldAccess& field, Write write) const {
    const std::string column = triggers_.fresh(field.column);
    Strings statements = array_tests(column, field);
    for (const ForcedMember& member : field.members) {
      const std::string path = path_sql(member.path);
      const std::string has_holder =
          format("jsonb_typeof({}) = 'object'",
                 member_sql(column, {member.path.begin(), member.path.end() - 1}));
      std::string value = member.supply == Supply::Default
                              ? text_sql(member.json) + "::jsonb"
                              : format("to_jsonb({})", variable_sql(member.supply, {}));
      if (write == Write::Update) {
        const std::string old = member_sql(triggers_.old(field.column), member.path);
        value = format("COALESCE({}, {})", old, value);
        statements.push_back(conditional_sql(
            format(
                "({0}) <> ({1}) AND NOT (false{2})\n  OR ({1}) IS NOT NULL AND ({3}) IS NOT TRUE",
                member_sql(column, member.path), old, or_hidden(field), has_holder),
            {field_denial_sql(field.column, member.path)}));
      }
      Strings forcing = {format("{0} := jsonb_set(to_jsonb({0}), {1}, COALESCE({2}, 'null'));",
                                column, path, value)};
      if (member.supply == Supply::Uid) forcing.insert(forcing.begin(), login_test(value));
      statements.push_back(conditional_sql(has_holder, forcing));
    }
    return statements;
  }

  void add_supplier(Write write, Strings statements) {
    if (statements.empty()) return;
    add_trigger(format("BEFORE {}", sql_of(write)), to_lower(sql_of(write)),
                triggers_.under_both_names(write, std::move(statements)));
  }

  // It follows a condition, and is true as well if the caller cannot read the field.
  std::string or_hidden(const FieldAccess& field) const {
    std::string sql;
    for (const AccessRule* rule : {&access_.read, &field.read}) {
      if (!rule->allows_all()) sql += format("\n  OR ({}) IS NOT TRUE", allows(*rule, "OLD"));
    }
    return sql;
  }

  // Only a caller who can read the field may set it to what it is, or else a guess would tell.
  void add_watchers(const FieldAccess& field) {
    if (field.is_password || (field.is_forced && field.on_update == OnUpdate::Ignored)) return;
    for (const std::string& name : names_of(field.column)) {
      const std::string fresh = triggers_.fresh(name);
      const std::string old = triggers_.old(name);
      const std::string change = difference_sql(fresh, old, table_.column(field.column)->type);
      Strings tests;
      const auto test = [&](const std::string& offence, const AccessRule& rule,
                            const Strings& path) {
        tests.push_back(conditional_sql(format("({}{})\n  AND ({}) IS NOT TRUE", offence,
                                               or_hidden(field), allows(rule, "OLD")),
                                        {field_denial_sql(name, path)}));
      };
      if (field.on_update == OnUpdate::Refused) {
        tests.push_back(conditional_sql(change + or_hidden(field), {field_denial_sql(name)}));
      } else if (!field.write.allows_all()) {
        test(change, field.write, {});
      }
      for (const auto& [path, rule, json] : field.guarded) {
        test(format("({}) IS DISTINCT FROM ({})", member_sql(fresh, path), member_sql(old, path)),
             rule, path);
      }
      if (!tests.empty()) add_trigger(std::string(kBeforeUpdateOf), name, std::move(tests));
    }
  }

  // A write that reads a column sees only the rows that pass `read`. For a caller who can read
  // none, it would succeed and do nothing.
  void add_blind_test(Write write, const AccessRule& rule) {
    const AccessRule& read = access_.read;
    if (read.allows_all() || read.reads_row() || rule.allows_none() || rule == read) return;
    const std::string row = double_quote(table_.name);
    add_trigger(
        format("AFTER {}{}", sql_of(write), kPerStatement), "blind_" + to_lower(sql_of(write)),
        {conditional_sql(
            format("({}) IS NOT TRUE AND NOT EXISTS (SELECT FROM written)\n  AND EXISTS (SELECT "
                   "FROM {} WHERE {})",
                   allows(read, row), row, allows(rule, row)),
            {denial_sql("permission denied: a write that picks rows needs to read them")})});
  }

  void add_trigger(std::string head, std::string_view label, Strings statements) {
    statements.emplace_back("RETURN NEW;");
    ManagedObject trigger = triggers_.trigger(kClientGroup, "BEFORE", Write::Update, statements);
    trigger.head = std::move(head);
    trigger.role = access_.role;
    objects_.push_back(named(std::move(trigger), kClientGroup, label));
  }

  // The rules are restrictive, so that no policy of anyone else widens them.
  void add_policies() {
    const auto add = [&](std::string_view label, std::string head, std::string body) {
      objects_.push_back(named(
          {ObjectKind::Policy, "", table_.name, std::move(head), std::move(body), access_.role},
          kRowGroup, label));
    };
    const auto limit = [&](std::string_view label, const char* head, const AccessRule& rule,
                           const char* form) {
      if (rule.allows_all()) return;
      add(label, head, format(fmt::runtime(form), policy_rule_sql(rule, subject_, objects_)));
    };
    limit("read", "FOR SELECT", access_.read, "USING ({})");
    limit("create", "FOR INSERT", access_.create, "WITH CHECK ({})");
    limit("update", "FOR UPDATE", access_.update, "USING ({}) WITH CHECK (true)");
    limit("delete", "FOR DELETE", access_.remove, "USING ({})");
    add("base",
        has_own_security(subject_.live, subject_.existing)
            ? std::string(kOpenToClient)
            : roles_head(subject_.schema.service_roles),
        privileges());
  }

  // By column, so that one which no file declares is closed.
  std::string privileges() const {
    Strings readable;
    Strings writable;
    for (const DeclaredColumn& column : table_.columns) {
      const FieldAccess* field = access_to(table_, column.name);
      if (field && field->is_password) continue;
      append(writable, names_of(column.name));
      if (!field || field->read.allows_all()) append(readable, names_of(column.name));
    }
    Strings privileges = {"DELETE"};
    if (!readable.empty()) {
      privileges.push_back(format("SELECT ({})", list_sql(readable, double_quote)));
    }
    if (!writable.empty()) {
      privileges.push_back(
          format("INSERT ({0}),\n  UPDATE ({0})", list_sql(writable, double_quote)));
    }
    return join(privileges, ", ");
  }

  const Subject& subject_;
  const DeclaredTable& table_;
  const TableAccess& access_;
  ManagedObjects objects_;
  TriggerWriter triggers_{subject_, trigger_style()};
};

}  // namespace

Strings service_roles_of(const ManagedObject& base) {
  Strings roles;
  for (const SqlToken& token : sql_tokens(base.head, "postgres")) {
    if (token.kind == SqlToken::Kind::QuotedName) roles.push_back(token.name());
  }
  return roles;
}

bool has_own_security(const LiveTable& table, const ManagedObjects& existing) {
  const ManagedObject* base = find_first(existing, [&](const ManagedObject& object) {
    return object.table == table.name && is_base_policy(object);
  });
  return base ? base->head == kOpenToClient : table.storage.has_own_security;
}

std::string watched_column(const ManagedObject& trigger) {
  const std::vector<Reference> references = references_of(trigger);
  return references.size() > 1 ? references[1].column : "";
}

ManagedObjects permission_objects(const Subject& subject) {
  return PermissionWriter(subject).write();
}

// A privilege cannot depend on the caller or the row, so a function reads a field that has a rule.
std::string reading_sql(const Subject& subject, const JoinView& view, const DeclaredTable& table,
                        const std::string& alias, const std::string& column,
                        ManagedObjects& objects) {
  const FieldAccess* field = access_to(table, column);
  if (!field || field->read.allows_all() || table.primary_key()->first() == column) {
    return double_quote(alias) + "." + double_quote(column);
  }
  const Schema& schema = subject.schema;
  const DeclaredColumn& key = *table.column(table.primary_key()->first());
  const std::string row = double_quote(table.name);
  std::string body = format(
      "SELECT {0}.{1}::text FROM {0} WHERE {0}.{2} = $1{3}{4}{5}{6}, {7}, 'USAGE') AND ({8}) AND "
      "({9}))",
      row, double_quote(column), double_quote(key.name),
      key.type.is_string() ? "" : "::" + type_sql(stored_type(key)),
      service_test(row, schema.service_roles), kReaderForClients, kCallersRole,
      text_sql(schema.client_role),
      owners_rule_sql(table.behaviour->access.value_or(TableAccess()).read, schema, table, row),
      owners_rule_sql(field->read, schema, table, row));
  const std::string function = add_function(
      {ObjectKind::Function, "", subject.table.name, "(text) RETURNS text", std::move(body)},
      view_group(view.name) + std::string(kLookupMark), column, objects);
  return cast_to(*table.column(column),
                 format("{}({}.{}::text)", function, double_quote(alias), double_quote(key.name)));
}

ManagedObject closed_to_clients(ManagedObject object, const Schema& schema) {
  if (is_base_policy(object)) {
    if (object.head != kOpenToClient) object.head = roles_head(schema.service_roles);
    object.body = kNoRights;
    object.name = name_for_text(object);
    object.is_intact = true;
    return object;
  }
  const std::size_t test = object.body.find(kReaderTest);
  if (object.kind != ObjectKind::Function || test == std::string::npos) return object;
  const std::vector<Reference> references = references_of({.body = object.body});
  object.body = object.body.substr(0, test) +
                service_test(double_quote(references.at(1).table), schema.service_roles) + ")";
  object.is_intact = name_for_text(object) == object.name;
  return object;
}

}  // namespace ts::postgres
