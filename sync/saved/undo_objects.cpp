#include "sync/saved/undo_objects.hpp"

#include <fmt/core.h>

#include "sync/plan/behaviour/groups.hpp"
#include "sync/plan/behaviour/object_tracker.hpp"

namespace ts {
namespace {

// Whether a step converts or retires a column that the object names. No undo script takes that
// back.
bool is_outgrown(ManagedObject object, const std::vector<Step>& steps) {
  for (const Step& step : steps) {
    for (const Effect& effect : step.effects) {
      ManagedObject tests = object;
      // A view shows a column of any type.
      if (object.kind == ManagedObject::Kind::View) tests.body.erase(0, tests.body.find("WHERE"));
      if (effect.kind == Effect::Kind::Converts && meets(tests, effect)) return true;
      if (effect.kind == Effect::Kind::Retires && meets(object, effect)) return true;
      follow(effect, object);
    }
  }
  return false;
}

bool is_unread(const ManagedObject& object) { return object.body.empty() || object.head.empty(); }

// Empty if the objects can be made again.
std::string_view why_gone(const ManagedObjects& old, const std::vector<Step>& steps) {
  if (has_any(old, is_unread)) return "the earlier text is not known";
  return has_any(old, [&](const ManagedObject& object) { return is_outgrown(object, steps); })
             ? "a column is no longer as it was"
             : "";
}

// A table that the plan made stays, and default privileges would open it once it had no policy.
ManagedObjects closed_if_new(const ManagedObjects& objects, const Plan& plan,
                             const Dialect& dialect) {
  const AccessDialect* access = dialect.behaviour().access();
  for (const ManagedObject& object : objects) {
    const std::optional<Strings> roles = access ? access->service_roles(object) : std::nullopt;
    const auto makes_it = [&](const TableEdit& edit) {
      return !edit.before && edit.after.name == object.table;
    };
    if (roles && has_any(plan.edits, makes_it)) {
      return {access->closed(object, {.service_roles = *roles})};
    }
  }
  return {};
}

}  // namespace

// A counter is not counted again here, so its mark stays away, and the next sync does that.
std::vector<Step> with_old_objects(std::vector<Step> undo, const Plan& plan, const Dialect& dialect,
                                   Strings& notes) {
  if (plan.old_objects.empty() && plan.new_objects.empty()) return undo;
  const ManagedObjects& old = plan.old_objects;
  const ManagedObjects known = those_of(old, std::not_fn(is_unread));
  ObjectTracker tracker(plan.new_objects, dialect.behaviour(), known);
  for (Step& step : std::exchange(undo, {})) append(undo, tracker.weave(std::move(step)));
  Strings tables;
  for (const ManagedObjects* objects : {&old, &tracker.objects()}) {
    for (const ManagedObject& object : *objects) tables.push_back(object.table);
  }
  std::vector<Step> added;
  for (const ObjectGroup& group : groups_of(old, tracker.objects(), tables)) {
    const ManagedObjects now = group.among(tracker.objects());
    ManagedObjects fresh = group.among(old);
    if (fresh.empty()) fresh = closed_if_new(now, plan, dialect);
    if (is_same(now, fresh)) continue;
    if (has_any(fresh, is_unread) && has_any(now, is_unread)) continue;
    if (const std::string_view why = why_gone(fresh, plan.steps); !why.empty()) {
      notes.push_back(
          fmt::format("not undone: {}: replace {}; {}", group.table, purpose_of(fresh), why));
      // Those that stay still have to follow the names back.
      fresh = now;
      for (ManagedObject& object : fresh) object.is_intact = true;
      if (is_same(now, fresh)) continue;
    }
    std::erase_if(fresh, is_marker);
    if (!now.empty() || !fresh.empty()) added.push_back(tracker.replace(group.table, now, fresh));
  }
  add_trigger_sign(has_triggers(plan.new_objects), tracker.objects(), dialect.behaviour(), added);
  append(undo, std::move(added));
  return undo;
}

}  // namespace ts
