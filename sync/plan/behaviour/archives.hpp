// An archive follows what its source can hold in the database, and not what the files say of that.
// Where it cannot follow a change, the source waits too.
#pragma once

#include <map>

#include "sync/plan/policy/table_planner.hpp"

namespace ts {

// The native `archive`, with a column for each that `source` has as `live_source`. None of them is
// narrower than it is in the catalog.
DeclaredTable fitted_archive(DeclaredTable archive, const DeclaredTable& source,
                             const LiveTable& live_source, const Catalog& catalog,
                             const Dialect& dialect);

// Whether an archive makes the change only after its source has. One to a type that takes the old
// values as they are goes ahead, so that the archive can take each row in between.
bool trails_source(const Change& change);

// What a plan has learnt of the archives too late, since it takes their sources first. It is made
// again with that.
class ArchiveWaits {
 public:
  std::size_t size() const { return held_.size() + late_.size(); }

  const std::vector<Reference>& late_columns() const { return late_; }

  // Takes the changes that the archive could not follow out of `changes`, and reports them.
  void hold(const DeclaredTable& source, std::vector<Change>& changes, Plan& plan) const;

  // `steps` are the archive's.
  void learn(const TableEdit& source, const TableEdit& archive, const DeclaredTable& fitted,
             const std::vector<Step>& steps, const Plan& plan);

  // Adds what held the archives back, which a plan that leaves their sources alone does not meet.
  void report_causes(Plan& plan) const;

 private:
  using Place = std::pair<std::string, std::string>;  // a source, and its column

  std::map<Place, Held> held_;  // the archive's own entry
  std::vector<Reference> late_;
  bool awaits_job_ = false;
};

// Decides the changes of an archive, those that trail its source last.
void consider_archive(TablePlanner& archive, std::vector<Change> changes, bool source_converts,
                      Plan& plan);

// Has the steps of an existing archive and of its source need each other's. Gives those of the
// archive that go ahead, and leaves it the rest.
std::vector<Step> take_leading_steps(const TableEdit& archive, const std::string& source,
                                     std::vector<Step>& own, std::vector<Step>& of_source);

}  // namespace ts
