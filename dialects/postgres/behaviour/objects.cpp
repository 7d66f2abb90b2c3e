// The text of each trigger, policy and view.
#include <fmt/core.h>

#include "dialects/postgres/behaviour/behaviour.hpp"
#include "dialects/postgres/behaviour/rules.hpp"
#include "dialects/postgres/jobs/name_pair.hpp"
#include "dialects/postgres/types.hpp"
#include "dialects/triggers.hpp"
#include "dialects/views.hpp"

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

// A pattern can name these characters in a database of any encoding.
std::string trimmed_sql(const std::string& value, const Trim& trim) {
  std::string blanks;
  for (const char32_t c : kWhitespace) blanks += format("\\u{:04X}", static_cast<unsigned>(c));
  Strings ends;
  if (trim.start) ends.push_back(format("^[{}]+", blanks));
  if (trim.end) ends.push_back(format("[{}]+$", blanks));
  return format("regexp_replace({} COLLATE \"C\", {}, '', 'g')", value, text_sql(join(ends, "|")));
}

std::string now_sql(const ColumnType& type) {
  return default_sql({.type = type, .default_value = {Default::Kind::Now}});
}

std::string refusal_sql(std::string_view message) {
  return format("RAISE EXCEPTION USING MESSAGE = {};", text_sql(message));
}

std::string denial_sql(std::string_view message) {
  return format("RAISE insufficient_privilege USING MESSAGE = {};", text_sql(message));
}

std::string pairing_statement(const LiveColumn& old, const std::string& new_name, Write /*write*/) {
  return pairing_sql(old, new_name);
}

std::string json_value_sql(const std::string& value, const ColumnType& type) {
  return type.kind == TypeKind::Binary ? format("upper(encode({}, 'hex'))", value) : value;
}

// A function takes 100 arguments.
std::string json_object_sql(const std::vector<std::pair<std::string, std::string>>& members) {
  constexpr std::size_t kMostMembers = 50;
  std::string sql = "jsonb_build_object(";
  for (std::size_t i = 0; i < members.size(); ++i) {
    if (i > 0) sql += i % kMostMembers == 0 ? ") || jsonb_build_object(" : ", ";
    sql += format("{}, {}", text_sql(members[i].first), members[i].second);
  }
  return sql + ")";
}

std::string json_array_sql(const std::string& item, const std::string& source,
                           const std::string& key) {
  return format("(SELECT COALESCE(jsonb_agg({} ORDER BY {}), '[]')\n    {})", item, key, source);
}

const FieldAccess* access_to(const DeclaredTable& table, const std::string& column) {
  if (!table.behaviour || !table.behaviour->access) return nullptr;
  return find_first(table.behaviour->access->fields,
                    [&](const FieldAccess& field) { return field.column == column; });
}

class ObjectWriter {
 public:
  explicit ObjectWriter(const Subject& subject)
      : subject_(subject), table_(subject.table), behaviour_(*table_.behaviour) {}

  ManagedObjects write() {
    for (const Write write : kWrites) {
      add_row_trigger(write);
      Strings counting = triggers_.counting(write);
      if (counting.empty()) continue;
      if (write == Write::Update) {
        Strings moving = triggers_.parent_locks(write, "PERFORM", "FOR NO KEY UPDATE");
        append(moving, std::move(counting));
        counting = {conditional_sql(triggers_.changes(triggers_.counted_by()), moving)};
      }
      add_after(kCountGroup, write, std::move(counting));
    }
    add_truncation();
    if (!behaviour_.triggers.archive.empty()) {
      add_after(kArchiveGroup, Write::Delete, {triggers_.archiving()});
    }
    if (behaviour_.access) add_policies(*behaviour_.access);
    for (const JoinView& view : behaviour_.views) add_view(view);
    return std::move(objects_);
  }

 private:
  void add_after(std::string_view group, Write write, Strings statements) {
    statements.emplace_back("RETURN NULL;");
    objects_.push_back(triggers_.trigger(group, "AFTER", write, statements));
  }

  void add_truncation() {
    std::string body;
    for (const Counter& counter : behaviour_.triggers.counters) {
      body += format("  UPDATE {0} SET {1} = 0 WHERE {0}.{1} <> 0;\n", double_quote(counter.table),
                     double_quote(counter.column));
    }
    if (body.empty()) return;
    objects_.push_back(named({ObjectKind::Mark, "", table_.name, "AFTER TRUNCATE",
                              format("BEGIN\n{}  RETURN NULL;\nEND", body)},
                             kCountGroup, "truncate"));
  }

  // Row security is active for no owner, and no client can do without it.
  void add_row_trigger(Write write) {
    Strings first;
    if (const Strings limits = limits_of_clients(write); !limits.empty()) {
      first = {conditional_sql(format("row_security_active(TG_RELID) AND pg_has_role({}, 'USAGE')",
                                      text_sql(subject_.schema.client_role)),
                               limits)};
    }
    Strings statements = triggers_.before(write, std::move(first));
    if (statements.empty()) return;
    if (write == Write::Update) {
      statements.insert(
          statements.begin(),
          conditional_sql(
              format("current_setting('{}', true) = 'on' AND NOT row_security_active(TG_RELID)",
                     kBackfillSetting),
              {"RETURN NEW;"}));
    }
    statements.emplace_back(write == Write::Delete ? "RETURN OLD;" : "RETURN NEW;");
    objects_.push_back(triggers_.trigger(kRowGroup, "BEFORE", write, statements));
  }

  // The rules see a new row with the values that are supplied for it.
  Strings limits_of_clients(Write write) const {
    if (!behaviour_.access || write == Write::Delete) return {};
    const bool is_insert = write == Write::Insert;
    Strings supplies;
    Strings tests;
    for (const FieldAccess& field : behaviour_.access->fields) {
      const DeclaredColumn& column = *table_.column(field.column);
      const std::string value = triggers_.fresh(column.name);
      std::string usual = is_insert ? default_of(column) : triggers_.old(column.name);
      if (is_insert && field.supply != Supply::Client) {
        usual = supplied(field.supply, column);
        append(supplies, supply_statements(field, value, usual));
      } else if (field.is_forced) {
        supplies.push_back(conditional_sql(format("{} IS NOT TRUE", kIsAdmin),
                                           {format("{} := {};", value, usual)}));
      }
      if (field.write.allows_all() || field.is_forced) continue;
      tests.push_back(conditional_sql(
          format("{} AND ({}) IS NOT TRUE", difference_sql(value, usual, column.type),
                 rules_.allows(field.write, table_, is_insert ? "NEW" : "OLD")),
          {denial_sql(format("permission denied for field {}", column.name))}));
    }
    append(supplies, std::move(tests));
    return supplies;
  }

  static Strings supply_statements(const FieldAccess& field, const std::string& value,
                                   const std::string& supply) {
    if (!field.is_forced) return {format("{0} := COALESCE({0}, {1});", value, supply)};
    Strings statements = {format("{} := {};", value, supply)};
    if (field.supply != Supply::Uid) return statements;
    statements.push_back(conditional_sql(
        value + " IS NULL", {denial_sql("permission denied: the caller is not logged in")}));
    return statements;
  }

  // A cast to the column's own length would cut the value.
  static std::string cast_to(const DeclaredColumn& column, const std::string& value) {
    return column.type.is_string() ? format("({})::text", value)
                                   : format("CAST({} AS {})", value, type_sql(stored_type(column)));
  }

  static std::string default_of(const DeclaredColumn& column) {
    return cast_to(column, default_sql(column));
  }

  static std::string supplied(Supply supply, const DeclaredColumn& column) {
    if (supply == Supply::Default) return default_of(column);
    const bool is_time = column.type.kind == TypeKind::Instant;
    const std::string value =
        supply == Supply::Now   ? now_sql(is_time ? column.type : ColumnType{TypeKind::Integer, 8})
        : supply == Supply::Uid ? kCallersUid
                                : kCallersAddress;
    return column.type.kind == TypeKind::Json ? format("to_jsonb({})", value)
                                              : cast_to(column, value);
  }

  // The rules are restrictive, so that no policy of anyone else widens them.
  void add_policies(const TableAccess& access) {
    const auto add = [&](std::string_view label, std::string_view head, std::string body) {
      objects_.push_back(named(
          {ObjectKind::Policy, "", table_.name, std::string(head), std::move(body), access.role},
          kRowGroup, label));
    };
    const auto limit = [&](std::string_view label, const char* head, const AccessRule& rule,
                           const char* form) {
      if (rule.allows_all()) return;
      add(label, head,
          format(fmt::runtime(form), rules_.allows(rule, table_, double_quote(table_.name))));
    };
    limit("read", "FOR SELECT", access.read, "USING ({})");
    limit("create", "FOR INSERT", access.create, "WITH CHECK ({})");
    limit("update", "FOR UPDATE", access.update, "USING ({}) WITH CHECK (true)");
    limit("delete", "FOR DELETE", access.remove, "USING ({})");
    add("base", is_open_to_all() ? kOpenToAll : kOpenToClient, privileges());
  }

  // Row security that was someone else's first stays as it is for every other role.
  bool is_open_to_all() const {
    const ManagedObject* base = find_first(subject_.existing, [&](const ManagedObject& object) {
      return object.table == subject_.live.name && is_base_policy(object);
    });
    return base ? base->head == kOpenToAll : !subject_.live.storage.has_own_security;
  }

  // By column, so that one which no file declares is closed.
  std::string privileges() const {
    Strings readable;
    Strings writable;
    for (const DeclaredColumn& column : table_.columns) {
      const FieldAccess* field = access_to(table_, column.name);
      if (field && field->is_password) continue;
      const NamePair* pair = subject_.live.pair_of(column.name);
      const Strings names = pair ? Strings{pair->old_name, pair->new_name} : Strings{column.name};
      append(writable, names);
      if (!field || field->read.allows_all()) append(readable, names);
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

  // A privilege cannot depend on the caller or the row, so a function reads a field that has a
  // rule.
  void add_view(const JoinView& view) {
    const RuleWriter rules(subject_, view_group(view.name), objects_);
    const FieldReader reader = [&](const DeclaredTable& table, const std::string& alias,
                                   const std::string& column) {
      const FieldAccess* field = access_to(table, column);
      if (!field || field->read.allows_all() || table.primary_key()->columns.front() == column) {
        return double_quote(alias) + "." + double_quote(column);
      }
      const std::string key = double_quote(table.primary_key()->columns.front());
      const std::string row = double_quote(table.name);
      const bool has_text_key =
          table.column(table.primary_key()->columns.front())->type.is_string();
      const std::string body = format(
          "SELECT {0}.{1}::text FROM {0} WHERE {0}.{2} = $1{3} AND (has_table_privilege({4}, "
          "{0}.tableoid, 'SELECT'){8}{4}, {5}, 'USAGE') AND ({6}) AND ({7}))",
          row, double_quote(column), key,
          has_text_key
              ? ""
              : "::" + type_sql(stored_type(*table.column(table.primary_key()->columns.front()))),
          kCallersRole, text_sql(subject_.schema.client_role),
          rules.allows(table.behaviour->access.value_or(TableAccess()).read, table, row),
          rules.allows(field->read, table, row), kReaderForClients);
      return cast_to(
          *table.column(column),
          format("{}({}.{}::text)", rules.add_function(column, "(text) RETURNS text", body, ""),
                 double_quote(alias), key));
    };
    ManagedObject object = view_of(view, subject_,
                                   {double_quote, condition_sql, json_value_sql, json_object_sql,
                                    json_array_sql, " NULLS FIRST", " DESC NULLS LAST"},
                                   reader);
    object.role = subject_.schema.client_role;
    objects_.push_back(named(std::move(object), view_group(view.name), ""));
  }

  const Subject& subject_;
  const DeclaredTable& table_;
  const Behaviour& behaviour_;
  ManagedObjects objects_;
  RuleWriter rules_{subject_, std::string(kRowGroup), objects_};
  TriggerWriter triggers_{subject_,
                          {double_quote, difference_sql, "{0} := {1};", trimmed_sql, now_sql,
                           condition_sql, refusal_sql, pairing_statement}};
};

}  // namespace

ManagedObjects objects_of(const Subject& subject) { return ObjectWriter(subject).write(); }

}  // namespace ts::postgres
