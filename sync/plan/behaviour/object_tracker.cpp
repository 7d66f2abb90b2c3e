#include "sync/plan/behaviour/object_tracker.hpp"

namespace ts {
namespace {

// A function comes before whatever calls it. One that has no role may call one that has.
void sort_for_making(ManagedObjects& objects) {
  std::ranges::stable_sort(objects, {}, [](const ManagedObject& object) {
    return std::pair(object.kind,
                     object.kind == ManagedObject::Kind::Function && object.role.empty());
  });
}

}  // namespace

ObjectTracker::ObjectTracker(ManagedObjects objects, const BehaviourDialect& dialect,
                             const ManagedObjects& wanted)
    : objects_(std::move(objects)), dialect_(dialect), wanted_(wanted) {
  std::ranges::sort(objects_, {}, &ManagedObject::name);
  sort_for_making(objects_);
}

std::vector<Step> ObjectTracker::weave(Step step) {
  if (step.effects.empty()) return {std::move(step)};
  ManagedObjects old;
  ManagedObjects fresh;
  ManagedObjects others;
  for (const ManagedObject& object : objects_) {
    ManagedObject after = object;
    bool is_disturbed = false;
    bool may_misfit = false;
    for (const Effect& effect : step.effects) {
      if (!meets(after, effect)) continue;
      is_disturbed = is_disturbed || dialect_.is_disturbed(after, effect);
      may_misfit = may_misfit || effect.kind == Effect::Kind::Converts;
      follow(effect, after);
    }
    if (after.body != object.body || after.table != object.table) after.is_intact = false;
    if (!is_disturbed || object.body.empty()) {
      others.push_back(std::move(after));
      continue;
    }
    old.push_back(object);
    const bool is_view = object.kind == ManagedObject::Kind::View;
    if (!is_view || !may_misfit || find_named(wanted_, object.name)) {
      fresh.push_back(std::move(after));
    }
  }
  objects_ = std::move(others);
  if (old.empty()) return {std::move(step)};
  std::vector<Step> steps = dialect_.around(std::move(step), old, fresh);
  for (Step& each : steps) append(each.needs, tables_of(fresh));
  for (ManagedObject& object : fresh) object.is_intact = name_for_text(object) == object.name;
  append(objects_, std::move(fresh));
  sort_for_making(objects_);
  return steps;
}

Step ObjectTracker::replace(const std::string& table, ManagedObjects old, ManagedObjects fresh) {
  sort_for_making(old);
  sort_for_making(fresh);
  Step step = dialect_.replacement(old, fresh);
  step.table = table;
  step.needs = tables_of(fresh);
  const char* verb = fresh.empty() ? "drop " : old.empty() ? "create " : "replace ";
  step.summary = {verb + purpose_of(fresh.empty() ? old : fresh)};
  const auto is_policy = [](const ManagedObject& object) {
    return object.kind == ManagedObject::Kind::Policy;
  };
  if (has_any(fresh, std::mem_fn(&ManagedObject::is_trigger))) step.add(Hazard::AddsTriggers);
  if (has_any(fresh, is_policy) || has_any(old, is_policy)) step.add(Hazard::ChangesAccess);
  for (const ManagedObject& object : old) {
    erase_named(objects_, object.name);
    for (ManagedObject& view : fresh) {
      if (view.kind != ManagedObject::Kind::View || view.head != object.head) continue;
      view.grants = object.grants;
      view.needed_by = object.needed_by;
    }
  }
  append(objects_, std::move(fresh));
  return step;
}

ManagedObjects unmatched(const ManagedObjects& objects, const ManagedObjects& others) {
  return those_of(objects, [&](const ManagedObject& object) {
    const ManagedObject* same = find_named(others, object.name);
    return !same || !same->is_intact || !object.is_intact;
  });
}

Strings tables_of(const ManagedObjects& objects) {
  Strings tables;
  for (const ManagedObject& object : objects) {
    for (const Reference& reference : references_of(object)) {
      if (!contains(tables, reference.table)) tables.push_back(reference.table);
    }
  }
  return tables;
}

std::string purpose_of(const ManagedObjects& group) {
  const auto of_kind = [&](ManagedObject::Kind kind) {
    return find_first(group, [&](const ManagedObject& object) { return object.kind == kind; });
  };
  if (const ManagedObject* view = of_kind(ManagedObject::Kind::View)) {
    return "the view " + (view->head.empty() ? view->name : view->head);
  }
  const std::string_view name = group_of(group.front());
  if (name == kCountGroup) return "the triggers that count its rows";
  if (name == kTotalGroup) return "the triggers that keep its counters true";
  if (name == kArchiveGroup) return "the trigger that archives its rows";
  const bool has_triggers = of_kind(ManagedObject::Kind::Trigger) != nullptr;
  if (!of_kind(ManagedObject::Kind::Policy)) return has_triggers ? "its triggers" : "its functions";
  return has_triggers ? "its permissions and triggers" : "its permissions";
}

}  // namespace ts
