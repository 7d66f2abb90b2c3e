#include "sync/plan/behaviour/groups.hpp"

#include "sync/plan/behaviour/object_tracker.hpp"

namespace ts {

ManagedObjects ObjectGroup::among(const ManagedObjects& objects) const {
  ManagedObjects found;
  std::ranges::copy_if(objects, std::back_inserter(found),
                       [&](const ManagedObject& object) { return has(object); });
  return found;
}

std::vector<ObjectGroup> groups_of(const ManagedObjects& wanted, const ManagedObjects& existing,
                                   const Strings& tables) {
  std::vector<ObjectGroup> groups;
  for (const ManagedObjects* objects : {&wanted, &existing}) {
    for (const ManagedObject& object : *objects) {
      if (!contains(tables, object.table) ||
          has_any(groups, [&](const ObjectGroup& group) { return group.has(object); })) {
        continue;
      }
      groups.push_back({object.table, std::string(group_of(object))});
    }
  }
  return groups;
}

bool is_same(const ManagedObjects& old, const ManagedObjects& fresh) {
  return old.size() == fresh.size() && unmatched(fresh, old).empty();
}

bool is_marker(const ManagedObject& object) { return object.kind == ManagedObject::Kind::Marker; }

bool has_triggers(const ManagedObjects& objects) {
  return has_any(objects, std::mem_fn(&ManagedObject::is_trigger));
}

Step plain_step(const std::string& table, Phase phase, std::string summary, std::string statement) {
  return {.table = table,
          .phase = phase,
          .summary = {std::move(summary)},
          .statements = {std::move(statement)}};
}

void add_trigger_sign(bool had_sign, const ManagedObjects& after, const BehaviourDialect& dialect,
                      std::vector<Step>& steps) {
  const bool needs_sign = has_triggers(after);
  const std::string statement = dialect.trigger_sign_sql(needs_sign);
  if (had_sign == needs_sign || statement.empty() || steps.empty()) return;
  if (needs_sign) {
    steps.insert(steps.begin(), plain_step(steps.front().table, Phase::Prepare,
                                           "note that the database has triggers", statement));
    return;
  }
  Step last = plain_step(steps.back().table, std::ranges::max(steps, {}, &Step::phase).phase,
                         "note that the database has no triggers", statement);
  for (const Step& step : steps) last.needs.push_back(step.table);
  steps.push_back(std::move(last));
}

}  // namespace ts
