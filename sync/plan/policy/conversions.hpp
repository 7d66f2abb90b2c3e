// tablesync's own keys and checks are in the way of a conversion. They go first, and the diff then
// adds them anew. If any part of that is held back, the plan is made again with none of it.
#pragma once

#include <map>

#include "sync/plan/policy/table_planner.hpp"

namespace ts {

class Conversions {
 public:
  using PlannerOf = std::function<const TablePlanner*(const std::string& table)>;

  // The drops that the conversions of this table, and of the targets of its keys, need beyond
  // those that the files ask for anyway.
  std::vector<Change> drops_for(const TablePlanner& table, const std::vector<Change>& dropped,
                                const PlannerOf& planner_of);

  // Takes those out of `changes` that an earlier plan could not finish, and reports why.
  void hold(const std::string& table, std::vector<Change>& changes, std::vector<Held>& held) const;

  // True if the plan has dropped something in vain, and has to be made again.
  bool learn(std::vector<Held>& held);

 private:
  using Place = std::pair<std::string, std::string>;  // a table and a column

  bool is_pending(const TablePlanner* table, const std::string& column) const;

  std::vector<std::vector<Place>> tied_;      // the columns of each constraint that was dropped
  std::map<Place, std::vector<Held>> stuck_;  // each with what was held back of it
};

}  // namespace ts
