#include "dialects/sqlite/behaviour/behaviour.hpp"

#include <fmt/core.h>

#include <map>

#include "dialects/sqlite/behaviour/row_tracking.hpp"
#include "dialects/sqlite/ddl/types.hpp"
#include "dialects/triggers.hpp"
#include "dialects/views.hpp"

namespace ts::sqlite {
namespace {

using fmt::format;
using ObjectKind = ManagedObject::Kind;

std::string is_not_sql(const std::string& a, const std::string& b, const ColumnType& /*type*/) {
  return format("{} IS NOT {} COLLATE BINARY", a, b);
}

std::string plain_condition_sql(const Expression& condition, const ColumnSql& column) {
  return condition_sql(condition, LiveTable(), column);
}

std::string trimmed_sql(const std::string& value, const Trim& trim) {
  Strings codes;
  for (const char32_t c : kWhitespace) codes.push_back(std::to_string(static_cast<int>(c)));
  const char* function = !trim.start ? "rtrim" : trim.end ? "trim" : "ltrim";
  return format("{}({}, char({}))", function, value, join(codes, ","));
}

// A trigger cannot change a row before it is stored, so one UPDATE settles it afterwards.
class RowTrigger {
 public:
  RowTrigger(const Subject& subject, const TriggerWriter& writer, Write write)
      : table_(subject.table),
        triggers_(table_.behaviour->triggers),
        writer_(writer),
        write_(write) {}

  Strings statements() const {
    const Values settled =
        write_ == Write::Delete ? Values() : settle("NEW.", write_ == Write::Update);
    Strings statements = guards(settled);
    Values values = settled;
    if (write_ == Write::Update) add_touches(values);
    if (values.empty()) return statements;
    const std::string table = double_quote(table_.name);
    const std::string& key = table_.primary_key()->first();
    Strings assignments;
    Strings differences;
    for (const auto& [column, value] : values) {
      assignments.push_back(format("{} = {}", double_quote(column), value));
      differences.push_back(is_not_sql(table + "." + double_quote(column), value, {}));
    }
    statements.push_back(format("UPDATE {0} SET {1}\n  WHERE {0}.{2} = NEW.{2} AND ({3});", table,
                                join(assignments, ",\n    "), double_quote(key),
                                join(differences, "\n    OR ")));
    return statements;
  }

 private:
  using Values = std::map<std::string, std::string>;

  static std::string value_in(const Values& values, std::string_view row,
                              const std::string& column) {
    const auto found = values.find(column);
    return found == values.end() ? format("{}{}", row, double_quote(column)) : found->second;
  }

  std::string if_changed(const Strings& inputs, const std::string& value,
                         const std::string& column) const {
    return format("CASE WHEN {} THEN {} ELSE {} END", writer_.changes(inputs), value,
                  writer_.fresh(column));
  }

  // The trimmed and the derived columns of a row.
  Values settle(std::string_view row, bool only_changes) const {
    Values values;
    const auto put = [&](const std::string& column, const Strings& inputs,
                         const std::string& value) {
      values[column] = only_changes ? if_changed(inputs, value, column) : value;
    };
    for (const Trim& trim : triggers_.trims) {
      put(trim.column, {trim.column}, trimmed_sql(value_in(values, row, trim.column), trim));
    }
    for (const Derivation& item : triggers_.derivations) {
      put(item.column, {item.source, item.column},
          format("substr({}, 1, {})", value_in(values, row, item.source), writer_.length_of(item)));
    }
    return values;
  }

  Strings guards(const Values& settled) const {
    const ColumnSql value = [&](const std::string& name) {
      return value_in(settled, write_ == Write::Delete ? "OLD." : "NEW.", name);
    };
    Strings statements;
    for (const Guard& guard : triggers_.guards) {
      if (std::ranges::count(guard.writes, write_) == 0) continue;
      Strings inputs = columns_of(guard.condition);
      for (const Derivation& item : triggers_.derivations) {
        if (contains(inputs, item.column)) inputs.push_back(item.source);
      }
      statements.push_back(format("SELECT RAISE(ABORT, {}) WHERE NOT ({}){};",
                                  text_sql(guard.message),
                                  plain_condition_sql(guard.condition, value),
                                  write_ == Write::Update && !inputs.empty()
                                      ? format("\n  AND ({})", writer_.changes(inputs))
                                      : ""));
    }
    return statements;
  }

  // The UPDATE that settles a new row is a part of its INSERT, and touches nothing.
  void add_touches(Values& values) const {
    Strings settles;
    Strings settled;
    for (const auto& [column, value] : settle("OLD.", false)) {
      settles.push_back(format("{} IS {}", writer_.fresh(column), value));
      settled.push_back(column);
    }
    for (const Touch& touch : triggers_.touches) {
      const ColumnType& type = writer_.type_of(touch.column);
      std::string now = default_sql({.type = type, .default_value = {Default::Kind::Now}});
      if (!type.is_number() && type.size == 0) now = "datetime('now')";
      if (touch.in_seconds) now += " / 1000";
      if (!touch.when.empty()) now = if_changed(touch.when, now, touch.column);
      values[touch.column] =
          settles.empty()
              ? now
              : format("CASE WHEN ({}) AND {} THEN {} ELSE {} END", writer_.changes(settled),
                       join(settles, " AND "), writer_.fresh(touch.column), now);
    }
  }

  const DeclaredTable& table_;
  const Triggers& triggers_;
  const TriggerWriter& writer_;
  Write write_;
};

std::string json_value_sql(const std::string& value, const ColumnType& type) {
  if (type.kind == TypeKind::Boolean) {
    return format("json(CASE WHEN {0} THEN 'true' WHEN NOT {0} THEN 'false' END)", value);
  }
  if (type.kind == TypeKind::Binary) return format("NULLIF(hex({}), '')", value);
  return type.kind == TypeKind::Json ? format("json({})", value) : value;
}

// A function takes 127 arguments.
std::string json_object_sql(const std::vector<std::pair<std::string, std::string>>& members) {
  constexpr std::size_t kMostMembers = 63;
  std::string sql = "json_object(";
  for (std::size_t i = 0; i < members.size(); ++i) {
    const auto& [name, value] = members[i];
    if (i > 0 && i % kMostMembers == 0) sql = format("json_insert({})", sql);
    const std::string key = i < kMostMembers ? name : format("$.\"{}\"", name);
    sql += format("{}{}, {}", i == 0 ? "" : ", ", text_sql(key), value);
  }
  return sql + ")";
}

// A subquery forgets that a value is JSON.
std::string json_array_sql(const std::string& item, const std::string& source,
                           const std::string& key) {
  return format(
      "json((SELECT json_group_array(json(item)) FROM (SELECT json_quote({}) AS item\n    {} ORDER "
      "BY {})))",
      item, source, key);
}

std::string head_of_view(const std::string& name) {
  return format("CREATE VIEW {} AS\n", double_quote(name));
}

Strings exchange_sql(const ManagedObjects& old, Strings between, const ManagedObjects& fresh) {
  Strings statements;
  for (const ManagedObject& object : old) {
    const bool is_view = object.kind == ObjectKind::View;
    if (is_view && !object.head.empty()) {
      statements.push_back("DROP VIEW " + double_quote(object.head));
    }
    statements.push_back(
        format("DROP {} {}", is_view ? "VIEW" : "TRIGGER", double_quote(object.name)));
  }
  append(statements, std::move(between));
  for (const ManagedObject& object : fresh) {
    if (object.kind == ObjectKind::View) {
      statements.push_back(head_of_view(object.name) + object.body);
      if (!object.head.empty()) statements.push_back(head_of_view(object.head) + object.body);
    } else {
      statements.push_back(format("CREATE TRIGGER {} {} ON {}\n{}", double_quote(object.name),
                                  object.head, double_quote(object.table), object.body));
    }
  }
  return statements;
}

// A whole plan is one transaction, so nothing comes between any two statements.
class SqliteBehaviour final : public BehaviourDialect {
 public:
  ManagedObjects compile(const Subject& subject) const override {
    const Behaviour& behaviour = *subject.table.behaviour;
    const TriggerWriter writer(subject, {double_quote, is_not_sql});
    ManagedObjects objects;
    for (const Write write : kWrites) {
      const Strings statements = RowTrigger(subject, writer, write).statements();
      if (statements.empty()) continue;
      objects.push_back(writer.trigger(kRowGroup, "AFTER", write, statements));
    }
    append(objects, tracking_triggers(subject, writer));
    const ViewStyle style{double_quote, plain_condition_sql, json_value_sql, json_object_sql,
                          json_array_sql};
    for (const JoinView& view : behaviour.views) objects.push_back(view_of(view, subject, style));
    return objects;
  }

  std::optional<Obstacle> obstacle(const ManagedObjects& /*old*/, const ManagedObjects& fresh,
                                   const Subject& /*subject*/,
                                   const Catalog& catalog) const override {
    if (fresh.empty() || fresh.back().kind != ObjectKind::View) return std::nullopt;
    return name_obstacle(fresh.back(), catalog, true);
  }

  Step replacement(const ManagedObjects& old, const ManagedObjects& fresh) const override {
    return {.statements = exchange_sql(old, {}, fresh)};
  }

  bool is_disturbed(const ManagedObject& object, const Effect& effect) const override {
    return effect.kind != Effect::Kind::Rewrites ||
           (object.is_trigger() && object.table == effect.table);
  }

  std::vector<Step> around(Step step, const ManagedObjects& old,
                           ManagedObjects& fresh) const override {
    for (ManagedObject& object : fresh) {
      // Only its name ties a view to its table.
      object.name = object.kind != ManagedObject::Kind::View
                        ? name_for_text(object)
                        : named(object, group_of(object), "").name;
    }
    step.statements = exchange_sql(old, std::move(step.statements), fresh);
    return {std::move(step)};
  }

  Step recount(const Counter& counter, const std::string& child,
               const LiveTable& parent) const override {
    const std::string count = count_sql(counter, double_quote(child), double_quote);
    return {.statements = {format("UPDATE {0} SET {1} = {2}\nWHERE {1} IS NOT {2}",
                                  double_quote(parent.name), double_quote(counter.column), count)},
            .effects = {{Effect::Kind::Rewrites, parent.name}}};
  }

  Strings silenced(const std::string& statement, const ManagedObjects& triggers) const override {
    ManagedObjects readable = triggers;
    std::erase_if(readable, [](const ManagedObject& object) { return object.body.empty(); });
    return exchange_sql(readable, {statement}, readable);
  }

  std::string trigger_sign_sql(bool has_triggers) const override {
    return has_triggers ? notes_table_sql() : "DROP TABLE IF EXISTS " + double_quote(kNotesTable);
  }
};

// Someone who has made it anew may have written it in any way.
ManagedObject trigger_in(const Rows::Row& row) {
  ManagedObject object{.name = row.text(1), .table = row.text(2)};
  const std::string start = format("CREATE TRIGGER {} ", double_quote(object.name));
  const std::string middle = format(" ON {}\n", double_quote(object.table));
  const std::string_view sql = row.view(3);
  if (const std::size_t at = sql.find(middle, start.size());
      sql.starts_with(start) && at != sql.npos) {
    object.head = sql.substr(start.size(), at - start.size());
    object.body = sql.substr(at + middle.size());
  }
  object.is_intact = name_for_text(object) == object.name;
  return object;
}

}  // namespace

std::string managed_query() {
  return "SELECT type, name, tbl_name, sql FROM sqlite_master WHERE type IN ('trigger', 'view') OR "
         "name = " +
         text_sql(kNotesTable);
}

const BehaviourDialect& behaviour_dialect() {
  static const SqliteBehaviour dialect;
  return dialect;
}

void read_managed(const Rows& rows, Catalog& catalog) {
  ManagedObjects& objects = catalog.managed;
  ViewTexts views;
  for (const Rows::Row& row : rows) {
    if (row.view(0) == "table") {
      catalog.has_trigger_sign = true;
    } else if (row.view(0) == "view") {
      const std::string head = head_of_view(row.text(1));
      views.emplace_back(row.text(1),
                         row.view(3).starts_with(head) ? row.view(3).substr(head.size()) : "");
    } else if (kind_of_name(row.view(1)) == ObjectKind::Trigger) {
      objects.push_back(trigger_in(row));
    }
  }
  for (ManagedObject& object : objects) {
    if (!catalog.has_trigger_sign && contains(object.body, kNotesTable)) object.is_intact = false;
  }
  append(objects, views_among(views));
}

bool is_managed(std::string_view name, const Catalog& catalog) {
  return has_any(catalog.managed, [&](const ManagedObject& object) {
    return !object.body.empty() &&
           (object.name == name || (object.kind == ObjectKind::View && object.head == name));
  });
}

}  // namespace ts::sqlite
