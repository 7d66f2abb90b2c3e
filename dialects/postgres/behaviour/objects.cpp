// The text of each trigger, policy and view.
#include <fmt/core.h>

#include "dialects/postgres/behaviour/behaviour.hpp"
#include "dialects/postgres/behaviour/permissions.hpp"
#include "dialects/postgres/ddl/types.hpp"
#include "dialects/postgres/jobs/name_pair.hpp"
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

// False if the statement has waited for a writer of children, whose rows it cannot see.
std::string is_current_sql(const Counter& total, const DeclaredTable& table) {
  return format(
      "EXISTS (SELECT FROM {0} AS {1} WHERE {1}.{2} = OLD.{2}\n"
      "  AND {1}.{3} IS NOT DISTINCT FROM OLD.{3})",
      double_quote(table.name), double_quote(table.name + "~1"),
      double_quote(table.primary_key()->first()), double_quote(total.column));
}

// They keep a parent's own writes from its counters.
// Their functions have to be STABLE. They then count the rows as they were before the statement,
// whose own changes to the children are added when it ends.
ManagedObjects total_triggers(const Subject& subject, const TriggerWriter& writer) {
  Strings inserting;
  Strings updating;
  for (const Counter& total : subject.table.behaviour->triggers.totals) {
    const std::string count =
        format("(SELECT COUNT(*) {})", writer.children(total, "= " + writer.fresh(total.key)));
    const std::string is_moved = writer.changes({total.key});
    append(inserting, writer.setting(total, count));
    updating.push_back(conditional_sql(
        format("{} OR ({}) AND pg_trigger_depth() = 1", is_moved,
               writer.changes(writer.names_of(total))),
        writer.setting(
            total, format("CASE WHEN {} OR {}\n  THEN {} ELSE {} END", is_moved,
                          is_current_sql(total, subject.table), count, writer.old(total.column)))));
  }
  if (inserting.empty()) return {};
  inserting.emplace_back("RETURN NEW;");
  updating.emplace_back("RETURN NEW;");
  return {writer.trigger(kTotalGroup, "BEFORE", Write::Insert, inserting),
          writer.trigger(kTotalGroup, "BEFORE", Write::Update, updating)};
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
    append(objects_, total_triggers(subject_, triggers_));
    if (!behaviour_.triggers.archive.empty()) {
      add_after(kArchiveGroup, Write::Delete, {triggers_.archiving()});
    }
    add_truncations();
    if (behaviour_.access) append(objects_, permission_objects(subject_));
    for (const JoinView& view : behaviour_.views) add_view(view);
    return std::move(objects_);
  }

 private:
  void add_after(std::string_view group, Write write, Strings statements) {
    statements.emplace_back("RETURN NULL;");
    objects_.push_back(triggers_.trigger(group, "AFTER", write, statements));
  }

  // TRUNCATE sets off no trigger for each row.
  void add_truncations() {
    const Triggers& declared = behaviour_.triggers;
    const std::string alias = double_quote(table_.name + "~1");
    const std::string rows = format("FROM {} AS {}", double_quote(table_.name), alias);
    const auto stored = [&](const std::string& name) { return alias + "." + double_quote(name); };
    Strings guards;
    for (const Guard& guard : declared.guards) {
      if (std::ranges::count(guard.writes, Write::Delete) == 0) continue;
      guards.push_back(conditional_sql(
          format("EXISTS (SELECT {} WHERE NOT ({}))", rows, condition_sql(guard.condition, stored)),
          {refusal_sql(guard.message)}));
    }
    add_truncation(ObjectKind::Trigger, kRowGroup, "BEFORE", guards);
    Strings resets;
    for (const Counter& counter : declared.counters) {
      resets.push_back(format("UPDATE {0} SET {1} = 0 WHERE {0}.{1} <> 0;",
                              double_quote(counter.table), double_quote(counter.column)));
    }
    add_truncation(ObjectKind::Marker, kCountGroup, "AFTER", resets);
    if (declared.archive.empty()) return;
    const Strings names = triggers_.archived();
    Strings values;
    std::ranges::transform(names, std::back_inserter(values), stored);
    add_truncation(ObjectKind::Trigger, kArchiveGroup, "BEFORE",
                   {format("INSERT INTO {} ({})\n  SELECT {} {};", double_quote(declared.archive),
                           list_sql(names, double_quote), join(values, ", "), rows)});
  }

  void add_truncation(ObjectKind kind, std::string_view group, std::string_view timing,
                      Strings statements) {
    if (statements.empty()) return;
    statements.emplace_back("RETURN NULL;");
    const std::string body = triggers_.trigger(group, timing, Write::Delete, statements).body;
    objects_.push_back(
        named({kind, "", table_.name, format("{} TRUNCATE", timing), body}, group, "truncate"));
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
  TriggerWriter triggers_{subject_, trigger_style()};
};

}  // namespace

TriggerStyle trigger_style() {
  return {double_quote, difference_sql, "{0} := {1};", trimmed_sql,
          now_sql,      condition_sql,  refusal_sql,   pairing_statement};
}

std::string now_sql(const ColumnType& type) {
  return default_sql({.type = type, .default_value = {Default::Kind::Now}});
}

ManagedObjects objects_of(const Subject& subject) { return ObjectWriter(subject).write(); }

}  // namespace ts::postgres
