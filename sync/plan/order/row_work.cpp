#include "sync/plan/order/row_work.hpp"

#include <functional>

#include "schema/lists.hpp"

namespace ts {

bool RowWork::may_read(const std::string& other_table, const std::string& other_column) const {
  if (other_column.empty()) return other_table != table && mentions(reads, other_table);
  return (other_table == table ? other_column != column : mentions(reads, other_table)) &&
         mentions(reads, other_column);
}

std::vector<Step> steps_in_order(std::vector<RowWork> work) {
  std::vector<Step> steps;
  std::vector<bool> is_met(work.size());
  const std::function<void(std::size_t)> add = [&](std::size_t i) {
    if (is_met[i]) return;
    is_met[i] = true;
    for (std::size_t j = 0; j < work.size() && work[i].phase() != Phase::Repair; ++j) {
      if (work[j].phase() == work[i].phase() && work[i].may_read(work[j].table, work[j].column)) {
        add(j);
      }
    }
    append(steps, work[i].steps);
  };
  for (std::size_t i = 0; i < work.size(); ++i) add(i);
  return steps;
}

}  // namespace ts
