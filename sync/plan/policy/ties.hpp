// tablesync's own keys and checks are in the way of a conversion, and on MySQL of a rename. They go
// first, and the diff then adds them anew. If any part of that is held back, the plan is made again
// with none of it.
#pragma once

#include <functional>
#include <map>

#include "schema/change.hpp"

namespace ts {

class TablePlanner;

class Ties {
 public:
  using PlannerOf = std::function<const TablePlanner*(const std::string& table)>;

  // The drops that the conversions of this table, and of the targets of its keys, need beyond
  // those that the files ask for anyway.
  std::vector<Change> drops_for(const TablePlanner& table, const std::vector<Change>& dropped,
                                const PlannerOf& planner_of);

  // Ties a rename to the checks of the column, by its new name. False if that has failed before.
  bool try_rename(const std::string& table, const std::string& column);

  // Takes those out of `changes` that an earlier plan could not finish.
  void hold(const std::string& table, std::vector<Change>& changes, std::vector<Held>& held) const;

  // True if the plan has dropped something in vain, and has to be made again. Otherwise it adds
  // what the earlier plans were held back by.
  bool learn(std::vector<Held>& held);

 private:
  using Place = std::pair<std::string, std::string>;  // a table and a column

  bool is_pending(const TablePlanner* table, const std::string& column) const;

  std::vector<std::vector<Place>> tied_;      // the columns of each constraint that was dropped
  std::map<Place, std::vector<Held>> stuck_;  // each with what was held back of it
};

}  // namespace ts
