// The managed objects of a database, as the steps of a plan leave them one after another.
#pragma once

#include "dialects/dialect.hpp"

namespace ts {

class ObjectTracker {
 public:
  // A view that is not among `wanted` is only dropped where it may not fit a converted column.
  ObjectTracker(ManagedObjects objects, const BehaviourDialect& dialect,
                const ManagedObjects& wanted);

  const ManagedObjects& objects() const { return objects_; }

  // Has the step make anew the objects that it would break or be refused for.
  std::vector<Step> weave(Step step);

  // The step that puts `fresh` in the place of `old`, on the table.
  Step replace(const std::string& table, ManagedObjects old, ManagedObjects fresh);

 private:
  ManagedObjects objects_;
  const BehaviourDialect& dialect_;
  const ManagedObjects& wanted_;
};

// The objects that pass the test.
template <typename Test>
ManagedObjects those_of(ManagedObjects objects, Test test) {
  std::erase_if(objects, [&](const ManagedObject& object) { return !test(object); });
  return objects;
}

// Those that lack an intact equal among `others`.
ManagedObjects unmatched(const ManagedObjects& objects, const ManagedObjects& others);

// The tables that they name, each once.
Strings tables_of(const ManagedObjects& objects);

// What the objects of one group are for, in a few words: "the view recent".
std::string purpose_of(const ManagedObjects& group);

}  // namespace ts
