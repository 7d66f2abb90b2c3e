// The text of each trigger, policy and view.
#include <fmt/core.h>

#include "dialects/postgres/behaviour/behaviour.hpp"
#include "dialects/postgres/behaviour/permissions.hpp"
#include "dialects/postgres/behaviour/totals.hpp"
#include "dialects/postgres/jobs/name_pair.hpp"
#include "dialects/postgres/types.hpp"
#include "dialects/triggers.hpp"
#include "dialects/views.hpp"

namespace ts::postgres {
namespace {

using fmt::format;
using ObjectKind = ManagedObject::Kind;

// A pattern can name these characters in a database of any encoding.
std::string trimmed_sql(const std::string& value, const Trim& trim) {
  std::string blanks;
  for (const char32_t c : kWhitespace) blanks += format("\\u{:04X}", static_cast<unsigned>(c));
  Strings ends;
  if (trim.start) ends.push_back(format("^[{}]+", blanks));
  if (trim.end) ends.push_back(format("[{}]+$", blanks));
  return format("regexp_replace({} COLLATE \"C\", {}, '', 'g')", value, text_sql(join(ends, "|")));
}

std::string refusal_sql(std::string_view message) {
  return format("RAISE EXCEPTION USING MESSAGE = {};", text_sql(message));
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
    append(objects_, total_triggers(subject_, triggers_));
    if (!behaviour_.triggers.archive.empty()) {
      add_after(kArchiveGroup, Write::Delete, {triggers_.archiving()});
    }
    if (behaviour_.access) append(objects_, permission_objects(subject_));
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
    Strings statements = triggers_.before(write);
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

  void add_view(const JoinView& view) {
    const FieldReader reader = [&](const DeclaredTable& table, const std::string& alias,
                                   const std::string& column) {
      return reading_sql(subject_, view, table, alias, column, objects_);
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
  TriggerWriter triggers_{subject_,
                          {double_quote, difference_sql, "{0} := {1};", trimmed_sql, now_sql,
                           condition_sql, refusal_sql, pairing_statement}};
};

}  // namespace

std::string now_sql(const ColumnType& type) {
  return default_sql({.type = type, .default_value = {Default::Kind::Now}});
}

ManagedObjects objects_of(const Subject& subject) { return ObjectWriter(subject).write(); }

}  // namespace ts::postgres
