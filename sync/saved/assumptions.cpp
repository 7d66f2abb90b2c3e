#include "sync/saved/assumptions.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "schema/lists.hpp"
#include "schema/names.hpp"
#include "sync/plan/policy/obstacles.hpp"

namespace ts {
namespace {

using Kind = Assumption::Kind;

constexpr std::string_view kDefinitionLine = "CREATE TABLE";

std::string settings_of(const LiveColumn& column) {
  Strings settings;
  for (const auto& [sql, partition] : column.opaque) {
    settings.push_back(partition.empty() ? sql : fmt::format("{} in {}", sql, partition));
  }
  return join(settings, ", ");
}

// A hash of all that a job's steps are made from, beyond the snapshot.
std::string job_basis_of(const LiveTable& table) {
  Strings lines = dependents_of(table);
  for (const Helper& helper : table.helpers) {
    lines.push_back(fmt::format("{} {}", helper.name, helper.is_ready));
  }
  for (const ObjectDdl& part : table.parts) {
    lines.push_back(part.name + part.text.sql([](const std::string& name) { return name; }));
  }
  for (const JobObstacle& obstacle : table.job_obstacles) lines.push_back(obstacle.why);
  std::ranges::sort(lines);
  return stable_hash(join(lines, "\n"), 16);
}

// A change that meets the same obstacles as the one that the plan makes.
std::optional<Change> equivalent_change(const Assumption& assumption, const LiveTable& live) {
  const auto& [kind, subject, detail] = assumption;
  if (kind == Kind::RenameTable) return RenameTable{live.name, detail};
  if (kind == Kind::Drop) return subject.empty() ? Change(DropTable()) : DropColumn{subject};
  if (kind == Kind::DropIndex) {
    const Index* index = find_named(live.indexes, subject);
    return index ? std::optional<Change>(DropIndex{*index}) : std::nullopt;
  }
  const LiveColumn* column = kind == Kind::Backfill ? &live.columns.front() : live.column(subject);
  if (!column) return std::nullopt;
  if (kind == Kind::RenameColumn) return RenameColumn{subject, detail};
  if (kind == Kind::GenerateIds) return GenerateIds{subject};
  if (kind == Kind::Backfill) {
    return FinishColumn{
        {{.name = column->name, .nullable = true, .default_value = Default::literal("")}}};
  }
  if (kind != Kind::ChangeType && kind != Kind::LengthenVarchar) return std::nullopt;
  ColumnType type = column->type;
  if (kind == Kind::LengthenVarchar) ++type.size;
  return ChangeType{subject, column->type, type};
}

std::optional<Obstacle> obstacle_to(const Assumption& assumption, const LiveTable& table,
                                    const Dialect& dialect) {
  if (assumption.kind == Kind::PtOsc) {
    return dialect.online_obstacle(ChangeTableComment{}, table, {.online_tool = true});
  }
  const std::optional<Change> change = equivalent_change(assumption, table);
  std::optional<Obstacle> obstacle = change ? obstacle_of(*change, table, dialect) : std::nullopt;
  if (!obstacle) return std::nullopt;
  const std::string action =
      assumption.kind == Kind::Backfill ? "fill a new column" : describe(*change);
  obstacle->why = fmt::format("it cannot {}: {}", action, obstacle->why);
  return obstacle;
}

}  // namespace

std::string_view name_of(Assumption::Kind kind) {
  switch (kind) {
    case Kind::RenameTable: return "rename_table";
    case Kind::RenameColumn: return "rename";
    case Kind::ChangeType: return "retype";
    case Kind::LengthenVarchar: return "lengthen";
    case Kind::RestateColumn: return "restate";
    case Kind::DropIndex: return "drop_index";
    case Kind::GenerateIds: return "generate_ids";
    case Kind::Backfill: return "fill";
    case Kind::Drop: return "drop";
    case Kind::Job: return "job";
    case Kind::PtOsc: break;
  }
  return "handover";
}

std::vector<Assumption> assumptions_of(const TableEdit& edit, const std::vector<Step>& steps) {
  std::vector<Assumption> found;
  if (!edit.before) return found;
  for (const Change& change : edit.changes) {
    const std::string column = edit.old_name(column_of(change));
    if (const auto* c = std::get_if<RenameTable>(&change)) {
      found.push_back({Kind::RenameTable, "", c->to});
    }
    if (const auto* c = std::get_if<RenameColumn>(&change)) {
      found.push_back({Kind::RenameColumn, c->from, c->to});
    }
    if (const auto* c = std::get_if<DropIndex>(&change)) {
      found.push_back({Kind::DropIndex, c->index.name});
    }
    if (is_a<DropColumn, DropTable>(change)) found.push_back({Kind::Drop, column});
    if (is_a<GenerateIds>(change)) found.push_back({Kind::GenerateIds, column});
    if (const auto* c = std::get_if<ChangeType>(&change)) {
      const bool lengthens = c->from.kind == TypeKind::Varchar && c->to.kind == TypeKind::Varchar &&
                             c->to.size > c->from.size;
      found.push_back({lengthens ? Kind::LengthenVarchar : Kind::ChangeType, column});
    }
    const bool restates = is_a<ChangeType, ChangeNullable, ChangeDefault, ChangeComment>(change);
    if (const LiveColumn* old = edit.before->column(column); old && restates) {
      found.push_back({Kind::RestateColumn, column, settings_of(*old)});
    }
  }
  bool has_job = false;
  for (const Step& step : steps) {
    if (step.table != edit.after.name) continue;
    has_job = has_job || step.phase == Phase::Job || step.has(Hazard::DropsColumn);
    if (step.has(Hazard::UpdatesRows) && step.phase != Phase::Job &&
        (step.phase == Phase::Fill || !step.as<RowsStep>())) {
      found.push_back({Kind::Backfill});
    }
    if (step.as<PtOscStep>()) found.push_back({Kind::PtOsc});
  }
  if (has_job) found.push_back({Kind::Job, "", job_basis_of(*edit.before)});
  return found;
}

Strings details_of(const LiveTable& table) {
  Strings lines;
  const auto add_text = [&](const std::string& name, const std::string& definition) {
    if (!definition.empty()) {
      lines.push_back(fmt::format("{} written as {}", name, stable_hash(definition, 12)));
    }
  };
  for (const LiveColumn& column : table.columns) {
    const std::string name = to_lower(column.name);
    if (!column.collation.empty() && column.collation != table.storage.collation) {
      lines.push_back(fmt::format("column {} in {}", name, column.collation));
    }
    if (const std::string attributes = attributes_sql(column); !attributes.empty()) {
      lines.push_back(fmt::format("column {} with {}", name, attributes));
    }
  }
  for (const Dependent& other : table.dependents) add_text(other.label, other.definition);
  add_text(std::string(kDefinitionLine), table.storage.definition);
  for (const Index& index : table.indexes) {
    if (index.special) add_text("index " + index.name, index.definition);
  }
  return lines;
}

std::string compare_details(const Strings& seen, Strings now) {
  const auto is_definition = [](const std::string& line) {
    return line.starts_with(kDefinitionLine);
  };
  // A plan made with no database knows no text, and relies on the rebuild's own guard.
  if (!has_any(seen, is_definition)) std::erase_if(now, is_definition);
  Strings parts;
  for (const std::string& line : seen) {
    if (!contains(now, line)) parts.push_back(fmt::format("the plan saw `{}`", line));
  }
  for (const std::string& line : now) {
    if (!contains(seen, line)) parts.push_back(fmt::format("it now has `{}`", line));
  }
  return join(parts, "; ");
}

Strings dependents_of(const LiveTable& table) {
  return texts_of(table.dependents, &Dependent::label);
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
    if (assumption.kind == Kind::Job && assumption.detail != job_basis_of(live)) {
      return "what depends on it, or how far its job has come, is not what the plan saw";
    }
    if (assumption.kind == Kind::Job && live.lacks().job) return live.lacks().job.value_or("").why;
    const LiveColumn* column = live.column(assumption.subject);
    if (assumption.kind == Kind::RestateColumn && column &&
        settings_of(*column) != assumption.detail) {
      return fmt::format("the plan would not keep the settings of {} as they are now",
                         column->name);
    }
    const std::optional<Obstacle> obstacle = obstacle_to(assumption, now, dialect);
    if (obstacle && obstacle != obstacle_to(assumption, bare, dialect)) return obstacle->why;
  }
  return "";
}

}  // namespace ts
