#include "sync/plan/releases/verdict.hpp"

#include <fmt/core.h>

#include "sync/plan/policy/levels.hpp"

namespace ts {
namespace {

// A constraint that the newer release does not declare could refuse that release's writes.
bool is_harmless(const Change& change, const LiveTable& live, const TableVersion& newer) {
  const auto is_shared = [&](const auto& item) {
    return contains(newer.constraints, key_of(item));
  };
  if (const auto* c = std::get_if<AddColumn>(&change)) {
    const Column& column = c->column;
    const bool is_optional = column.nullable || column.starts_empty || column.generates_ids ||
                             !column.default_value.is_none();
    return is_optional && !contains(newer.removed, key_of_column(column.name));
  }
  if (const auto* c = std::get_if<CreateIndex>(&change)) {
    if (c->replaces) return false;
    if (c->index.unique) return c->index.primary || is_shared(c->index);
    return !contains(newer.removed, key_of(c->index)) &&
           !has_any(live.indexes, [&](const Index& index) { return index.same_keys(c->index); });
  }
  if (const auto* c = std::get_if<RenameColumn>(&change)) {
    return has_any(newer.renamed_columns,
                   [&](const Renaming& link) { return link.from == c->from && link.to == c->to; });
  }
  // Only the newer files tell whether the key would get past their triggers.
  if (const auto* c = std::get_if<AddForeignKey>(&change)) {
    return is_shared(c->key) && !live.storage.has_managed_triggers;
  }
  if (const auto* c = std::get_if<AddCheck>(&change)) return !c->is_edit && is_shared(c->check);
  const auto* ids = std::get_if<GenerateIds>(&change);
  return ids && !ids->style;
}

// Whether a missing file alone would ask for it, or it may loosen what newer files have made. A
// reference has no implied default.
bool rests_on_absence(const Change& change, const LiveTable& live, const DeclaredTable& declared,
                      Doubt doubt) {
  if (is_a<DropForeignKey>(change)) return !declared.has_soft_references;
  if (const auto* c = std::get_if<ChangeDefault>(&change)) {
    return live.key_on(c->column);
  }
  if (const auto* c = std::get_if<CreateIndex>(&change)) return c->replaces && c->replaces->unique;
  if (const auto* c = std::get_if<AddCheck>(&change)) return c->is_edit;
  if (const auto* c = std::get_if<DropIndex>(&change)) {
    return c->index.valid && (c->index.unique || !(c->has_successor || doubt == Doubt::Unrecorded));
  }
  return is_a<DropCheck, RetireName, ChangeFormula>(change);
}

Obstacle superseded(std::string why, Level level) {
  Obstacle obstacle(std::move(why), {}, Reason::Superseded);
  obstacle.level = level;
  return obstacle;
}

}  // namespace

std::optional<Obstacle> Verdict::obstacle(const Change& change, const LiveTable& live,
                                          const DeclaredTable& declared) const {
  const bool renames_table = is_a<RenameTable>(change);
  if (!is_superseded || (renames_table ? may_rename_table : is_harmless(change, live, *newer))) {
    if (!rests_on_absence(change, live, declared, doubt)) return std::nullopt;
    return why_in_doubt(level_of(change, live));
  }
  const auto* check = std::get_if<AddCheck>(&change);
  const auto* value = std::get_if<ChangeDefault>(&change);
  const bool is_first_default =
      value && live.column(value->column)->default_value.is_none() && !live.key_on(value->column);
  const bool gains = is_a<ChangeType, ChangeNullable>(change) ||
                     (is_later && ((check && check->replaces) || is_first_default));
  const bool is_needed = renames_table || is_a<AddColumn, RenameColumn>(change) ||
                         (gains && !is_sure && level_of(change, live) == Level::Blocked);
  return why_older(is_needed ? Level::Blocked : Level::Skipped);
}

std::optional<Obstacle> Verdict::why_older(Level level) const {
  if (!newer) return std::nullopt;
  if (const std::optional<Obstacle> why = why_in_doubt()) return superseded(why->why, level);
  return superseded(fmt::format("{} is newer than these files; --rollback applies them anyway",
                                describe(newer->release)),
                    level);
}

std::optional<Obstacle> Verdict::why_in_doubt(Level level) const {
  switch (doubt) {
    case Doubt::None: break;
    case Doubt::LostFolder:
      return superseded(fmt::format("the whole folder {}/ is missing; bring it back, or give "
                                    "--rollback if it is meant to go",
                                    lost_folder),
                        Level::Skipped);
    case Doubt::Unreadable:
      return superseded(
          "the history cannot be read, so these files may be older; see the warning, "
          "or give --rollback",
          Level::Skipped);
    case Doubt::Unrecorded:
      return superseded(
          "the history has no record of the table, so these files may be older; give "
          "--release, or --rollback",
          level);
    case Doubt::Timeless:
      return superseded(
          "the times of these files do not show that they are newer; give --release, or --rollback",
          level);
  }
  return std::nullopt;
}

}  // namespace ts
