#include "sync/plan/behaviour/group_obstacles.hpp"

#include <fmt/core.h>

#include "sync/plan/behaviour/access.hpp"
#include "sync/plan/policy/obstacles.hpp"

namespace ts {

std::optional<Obstacle> blind_spot_of(std::string_view group, const Schema& declared,
                                      const DeclaredTable& table, const LiveTable& live,
                                      const Dialect& dialect) {
  for (const ForeignKey& key : live.foreign_keys) {
    if (auto why = dialect.behaviour().blind_spot(group, declared, table, key)) return why;
  }
  return std::nullopt;
}

// A policy limits one kind of statement, and a kind that is open to all has none.
bool GroupObstacles::has_more_rules(const ManagedObjects& some,
                                    const ManagedObjects& others) const {
  return has_any(some, [&](const ManagedObject& object) {
    return object.kind == ManagedObject::Kind::Policy &&
           !dialect_.behaviour().access()->service_roles(object) &&
           !has_any(others, [&](const ManagedObject& other) { return other.head == object.head; });
  });
}

std::optional<Obstacle> GroupObstacles::blind_spot(const ObjectGroup& group) const {
  return blind_spot_of(group.name, declared_, *find_named(declared_.tables, group.table),
                       *planned(group.table), dialect_);
}

std::optional<Obstacle> GroupObstacles::left_alone(const ObjectGroup& group,
                                                   const ManagedObjects& old,
                                                   const ManagedObjects& fresh) const {
  const Verdict& verdict = survey_.verdicts.of(group.table);
  if (verdict.newer) {
    // Whoever takes back a rule that opened the table must not be told that all is well.
    const bool leaves_open = verdict.may_be_undo && has_more_rules(fresh, old);
    return verdict.why_older(leaves_open ? Level::Blocked : Level::Skipped);
  }
  if (old.empty()) return std::nullopt;
  std::optional<Obstacle> why;
  if (verdict.doubt == Doubt::Unreadable) {
    why = verdict.why_in_doubt();
    if (!fresh.empty()) why->level = Level::Blocked;
  } else if (verdict.doubt != Doubt::None && verdict.doubt != Doubt::LostFolder &&
             !declared_.client_role.empty() && has_more_rules(old, fresh)) {
    why = verdict.why_in_doubt(Level::Blocked);
  } else if (find_named(declared_.tables, group.table)->keeps_objects) {
    why = Obstacle(
        "its extras have `keepObjects`; remove that once the files declare all that "
        "is to stay",
        {}, Reason::Undeclared);
    if (!has_any(fresh, std::not_fn(is_of_permissions))) why->level = Level::Skipped;
  }
  return why;
}

std::optional<Obstacle> GroupObstacles::of(const ObjectGroup& group, const ManagedObjects& old,
                                           const ManagedObjects& fresh) const {
  if (auto why = left_alone(group, old, fresh)) return why;
  if (auto why = lost_folder(group, old, fresh)) return why;
  for (const std::string& name : tables_of(fresh.empty() ? old : fresh)) {
    if (!has_job(name)) continue;
    Obstacle waiting(fmt::format("a job on {} has to end first", name), {}, Reason::InProgress);
    if (fresh.empty() && group.name != kRowGroup) waiting.level = Level::Skipped;
    return waiting;
  }
  for (const ManagedObject& object : fresh) {
    for (const Reference& reference : references_of(object)) {
      if (auto why = unready(reference, group)) return why;
    }
  }
  if (auto why = fresh.empty() ? std::nullopt : blind_spot(group)) return why;
  if (group.name == kCountGroup && !fresh.empty()) {
    if (auto why = uncountable(*find_named(declared_.tables, group.table))) return why;
  }
  return engine_obstacle(group, old, fresh);
}

std::optional<Obstacle> GroupObstacles::lost_folder(const ObjectGroup& group,
                                                    const ManagedObjects& old,
                                                    const ManagedObjects& fresh) const {
  const auto has_more = std::not_fn(is_of_permissions);
  if (!has_any(old, has_more) || has_any(fresh, has_more)) return std::nullopt;
  return survey_.verdicts.of(group.table)
      .why_in_doubt(group.name == kRowGroup ? Level::Blocked : Level::Skipped);
}

std::optional<Obstacle> GroupObstacles::engine_obstacle(const ObjectGroup& group,
                                                        const ManagedObjects& old,
                                                        const ManagedObjects& fresh) const {
  for (const ManagedObject& object : fresh) {
    if (auto why = encoding_obstacle(object.name + object.head + object.body, dialect_)) {
      return why;
    }
  }
  const DeclaredTable& table = *find_named(declared_.tables, group.table);
  return dialect_.behaviour().obstacle(
      old, fresh, {declared_, table, *planned(group.table), objects_}, catalog_);
}

bool GroupObstacles::has_job(const std::string& table) const {
  const LiveTable* live = planned(table);
  return contains(survey_.jobs.tables, table) ||
         (live && !live->helpers.empty() && has_any(held_, [&](const Held& held) {
            return held.table == table && held.reason == Reason::InProgress;
          }));
}

std::optional<Obstacle> GroupObstacles::unready(const Reference& reference,
                                                const ObjectGroup& group) const {
  const LiveTable* table = planned(reference.table);
  if (!table) return fmt::format("it needs the table {}, which is held back", reference.table);
  if (reference.column.empty()) return std::nullopt;
  const LiveColumn* column = find_first(table->columns, [&](const LiveColumn& other) {
    return other.name == reference.column || (dialect_.capabilities().names_ignore_case &&
                                              equal_ignoring_case(other.name, reference.column));
  });
  const std::string name = fmt::format("{}.{}", reference.table, reference.column);
  if (!column) return fmt::format("it needs the column {}, which is held back", name);
  const DeclaredColumn* field =
      find_named(declared_.tables, reference.table)->column(reference.column);
  if (!field || group.name == kArchiveGroup) return std::nullopt;  // which copies any type
  const DeclaredTable native = dialect_.native({{.columns = {*field}}});
  if (native.columns.empty() ||
      compare_types(column->type, native.columns.front().type) != TypeStep::Incompatible) {
    return std::nullopt;
  }
  return fmt::format("the type of {} has to change first", name);
}

std::optional<Obstacle> GroupObstacles::uncountable(const DeclaredTable& child) const {
  if (const auto& hidden = planned(child.name)->lacks().rows) return hidden;
  for (const Counter& counter : child.behaviour->triggers.counters) {
    const LiveTable& parent = *planned(counter.table);
    if (parent.lacks().rows) return parent.lacks().rows;
    if (parent.lacks().altering) return parent.lacks().altering;
    if (parent.storage.partitioned || !parent.primary_key()) {
      return fmt::format("{} is partitioned, or has no primary key", parent.name);
    }
  }
  return std::nullopt;
}

}  // namespace ts
