#include "sync/plan/policy/conversions.hpp"

#include <fmt/core.h>

#include <set>

#include "schema/names.hpp"

namespace ts {

bool Conversions::is_pending(const TablePlanner* table, const std::string& column) const {
  if (!table || stuck_.contains({table->declared().name, column})) return false;
  const LiveColumn* live = table->edit().after.column(column);
  const DeclaredColumn* field = table->declared().column(column);
  return live && field && field->converts &&
         compare_types(live->type, field->type) == TypeStep::Incompatible;
}

std::vector<Change> Conversions::drops_for(const TablePlanner& table,
                                           const std::vector<Change>& dropped,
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
    const auto is_it = [&](const Change& other) { return describe(other) == describe(drop); };
    if (!has_any(places, converts) || has_any(dropped, is_it)) return;
    drops.push_back(std::move(drop));
    tied_.push_back(std::move(places));
  };
  for (const ForeignKey& key : live.foreign_keys) {
    if (is_hashed_name(key.name)) consider(DropForeignKey{key}, key.columns, key);
  }
  for (const Dependent& user : live.dependents) {
    const Check* check =
        user.is_check_constraint() ? find_named(live.checks, user.object_name) : nullptr;
    if (check && is_hashed_name(check->name)) consider(DropCheck{*check}, user.columns, {});
  }
  return drops;
}

void Conversions::hold(const std::string& table, std::vector<Change>& changes,
                       std::vector<Held>& held) const {
  std::erase_if(changes, [&](const Change& change) {
    const auto* type = std::get_if<ChangeType>(&change);
    const auto stuck = type && type->converts() ? stuck_.find({table, type->column}) : stuck_.end();
    if (stuck == stuck_.end()) return false;
    append(held, stuck->second);
    const std::string refusal = fmt::format("did not {}: ", describe(change));
    if (!has_any(stuck->second,
                 [&](const Held& own) { return own.message.starts_with(refusal); })) {
      held.push_back({table, type->column, Level::Blocked, Reason::Dependency,
                      refusal + "a key or a check ties it to a change that is held back"});
    }
    return true;
  });
}

bool Conversions::learn(std::vector<Held>& held) {
  // A cause may have come up again by itself.
  std::set<std::pair<std::string, std::string>> told;
  std::erase_if(held, [&](const Held& item) {
    return stuck_.contains({item.table, item.column}) &&
           !told.emplace(item.table, item.message).second;
  });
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
  return stuck_.size() > known;
}

}  // namespace ts
