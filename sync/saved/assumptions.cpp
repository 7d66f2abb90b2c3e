#include "sync/saved/assumptions.hpp"

#include <fmt/core.h>

#include "schema/lists.hpp"
#include "sync/plan/obstacles.hpp"

namespace ts {
namespace {

std::string settings_of(const LiveColumn& column) {
  Strings settings;
  for (const auto& [sql, partition] : column.settings) {
    settings.push_back(partition.empty() ? sql : fmt::format("{} in {}", sql, partition));
  }
  return join(settings, ", ");
}

// A change that meets the same obstacles as the one that the plan makes.
std::optional<Change> likeness_of(const Assumption& assumption, const LiveTable& live) {
  const auto& [kind, subject, detail] = assumption;
  if (kind == "rename_table") return RenameTable{live.name, detail};
  if (kind == "drop_index") {
    const Index* index = find_named(live.indexes, subject);
    return index ? std::optional<Change>(DropIndex{*index}) : std::nullopt;
  }
  const LiveColumn* column = kind == "fill" ? &live.columns.front() : live.column(subject);
  if (!column) return std::nullopt;
  if (kind == "rename") return RenameColumn{subject, detail};
  if (kind == "generate_ids") return GenerateIds{subject};
  if (kind == "fill") {
    return FinishColumn{
        {{.name = column->name, .nullable = true, .default_value = Default::literal("")}}};
  }
  if (kind != "retype" && kind != "lengthen") return std::nullopt;
  ColumnType type = column->type;
  if (kind == "lengthen") ++type.size;
  return ChangeType{subject, column->type, type};
}

std::string obstacle_to(const Assumption& assumption, const LiveTable& table,
                        const Dialect& dialect) {
  std::optional<Obstacle> why;
  if (assumption.kind == "handover") {
    why = dialect.online_obstacle(ChangeTableComment{}, table, {.online_tool = true});
  } else if (const std::optional<Change> change = likeness_of(assumption, table)) {
    why = obstacle_of(*change, table, dialect);
    if (why)
      why->why = fmt::format("it cannot {}: {}",
                             assumption.kind == "fill" ? "fill a new column" : describe(*change),
                             why->why);
  }
  return why ? why->why : "";
}

}  // namespace

std::vector<Assumption> assumptions_of(const TableEdit& edit, const std::vector<Step>& steps) {
  std::vector<Assumption> found;
  if (!edit.before) return found;
  for (const Change& change : edit.changes) {
    const std::string column = edit.old_name(column_of(change));
    if (const auto* c = std::get_if<RenameTable>(&change))
      found.push_back({"rename_table", "", c->to});
    if (const auto* c = std::get_if<RenameColumn>(&change))
      found.push_back({"rename", c->from, c->to});
    if (const auto* c = std::get_if<DropIndex>(&change); c && !c->has_successor)
      found.push_back({"drop_index", c->index.name});
    if (std::holds_alternative<GenerateIds>(change)) found.push_back({"generate_ids", column});
    if (const auto* c = std::get_if<ChangeType>(&change)) {
      const bool lengthens = c->from.kind == TypeKind::Varchar && c->to.kind == TypeKind::Varchar &&
                             c->to.size > c->from.size;
      found.push_back({lengthens ? "lengthen" : "retype", column});
    }
    const bool restates = std::holds_alternative<ChangeType>(change) ||
                          std::holds_alternative<ChangeNullable>(change) ||
                          std::holds_alternative<ChangeDefault>(change) ||
                          std::holds_alternative<ChangeComment>(change);
    if (const LiveColumn* old = edit.before->column(column); old && restates)
      found.push_back({"restate", column, settings_of(*old)});
  }
  for (const Step& step : steps) {
    if (step.table != edit.after.name) continue;
    if (step.has(Hazard::UpdatesRows)) found.push_back({"fill"});
    if (step.as<PtOscStep>()) found.push_back({"handover"});
  }
  return found;
}

Strings dependents_of(const LiveTable& table) {
  Strings names;
  for (const Dependent& other : table.dependents) names.push_back(other.label);
  return names;
}

// The plan may clear an obstacle away first. So only one counts that the table would not have
// without what the plan did not know.
std::string broken_assumption(const std::vector<Assumption>& assumptions, const Strings& seen,
                              const LiveTable& live, const Dialect& dialect) {
  LiveTable now = live;
  std::erase_if(now.dependents,
                [&](const Dependent& other) { return contains(seen, other.label); });
  LiveTable bare = live;
  bare.dependents.clear();
  bare.missing_rights.reset();
  for (Index& index : bare.indexes) {
    index.needed_by.clear();
    index.is_replica_identity = false;
  }
  for (const Assumption& assumption : assumptions) {
    const LiveColumn* column = live.column(assumption.subject);
    if (assumption.kind == "restate" && column && settings_of(*column) != assumption.detail) {
      return fmt::format("the plan would not keep the settings of {} as they are now",
                         column->name);
    }
    std::string why = obstacle_to(assumption, now, dialect);
    if (!why.empty() && why != obstacle_to(assumption, bare, dialect)) return why;
  }
  return "";
}

}  // namespace ts
