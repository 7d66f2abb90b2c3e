#include "sync/plan/policy/ties.hpp"

#include <fmt/core.h>

#include "schema/names.hpp"
#include "sync/plan/policy/table_planner.hpp"

namespace ts {
namespace {

const std::string& dropped_name(const Change& drop) {
  const auto* key = std::get_if<DropForeignKey>(&drop);
  return key ? key->key.name : std::get<DropCheck>(drop).check.name;
}

}  // namespace

bool Ties::is_pending(const TablePlanner* table, const std::string& column) const {
  if (!table || stuck_.contains({table->declared().name, column})) return false;
  const LiveColumn* live = table->edit().after.column(column);
  const DeclaredColumn* field = table->declared().column(column);
  return live && field && field->converts &&
         compare_types(live->type, field->type) == TypeStep::Incompatible;
}

std::vector<Change> Ties::drops_for(const TablePlanner& table, const std::vector<Change>& dropped,
                                    const PlannerOf& planner_of) {
  const LiveTable& live = table.edit().after;
  std::vector<Change> drops;
  const auto consider = [&](Change drop, const Strings& columns, const ForeignKey& key) {
    std::vector<Place> places;
    for (const std::string& name : columns) places.emplace_back(live.name, name);
    for (const std::string& name : key.target_columns) places.emplace_back(key.target_table, name);
    const auto converts = [&](const Place& place) {
      return is_pending(planner_of(place.first), place.second);
    };
    const auto is_it = [&](const Change& other) {
      return dropped_name(other) == dropped_name(drop);
    };
    if (!has_any(places, converts)) return;
    if (!has_any(dropped, is_it)) tied_.push_back(std::move(places));
    drops.push_back(std::move(drop));
  };
  for (const ForeignKey& key : live.foreign_keys) {
    if (is_hashed_name(key.name)) consider(DropForeignKey{key}, key.columns, key);
  }
  for (const Check& check : live.checks) {
    Strings columns = names_of(live.columns);
    std::erase_if(columns, [&](const std::string& name) { return !live.is_read_by(check, name); });
    if (is_hashed_name(check.name)) consider(DropCheck{check}, columns, {});
  }
  return drops;
}

bool Ties::try_rename(const std::string& table, const std::string& column) {
  if (stuck_.contains({table, column})) return false;
  tied_.push_back({{table, column}});
  return true;
}

void Ties::hold(const std::string& table, std::vector<Change>& changes,
                std::vector<Held>& held) const {
  std::erase_if(changes, [&](const Change& change) {
    const auto* type = std::get_if<ChangeType>(&change);
    const auto stuck = type && type->converts() ? stuck_.find({table, type->column}) : stuck_.end();
    if (stuck == stuck_.end()) return false;
    const std::string refusal = fmt::format("did not {}: ", describe(change));
    if (!has_any(stuck->second,
                 [&](const Held& own) { return own.message.starts_with(refusal); })) {
      held.push_back({table, type->column, Level::Blocked, Reason::Dependency,
                      refusal + "a key or a check ties it to a change that is held back"});
    }
    return true;
  });
}

bool Ties::learn(std::vector<Held>& held) {
  const std::size_t known = stuck_.size();
  for (const std::vector<Place>& places : std::exchange(tied_, {})) {
    std::vector<Held> causes = held;
    std::erase_if(causes, [&](const Held& item) {
      return item.level == Level::Skipped ||
             std::ranges::count(places, Place(item.table, item.column)) == 0;
    });
    if (causes.empty()) continue;
    // What only waits for another of them is no cause.
    const auto waits = [](const Held& item) { return item.reason == Reason::Dependency; };
    if (!std::ranges::all_of(causes, waits)) std::erase_if(causes, waits);
    for (const Place& place : places) {
      std::vector<Held> own = causes;
      std::erase_if(own, [&](const Held& item) { return Place(item.table, item.column) != place; });
      stuck_.try_emplace(place, std::move(own));
    }
  }
  if (stuck_.size() > known) return true;
  for (const auto& [place, causes] : stuck_) {
    for (const Held& cause : causes) {
      const auto is_it = [&](const Held& item) {
        return item.table == cause.table && item.message == cause.message;
      };
      if (!has_any(held, is_it)) held.push_back(cause);
    }
  }
  return false;
}

}  // namespace ts
