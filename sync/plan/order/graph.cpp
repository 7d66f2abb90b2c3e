#include "sync/plan/order/graph.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace ts {

void link_steps(std::vector<Step>& steps) {
  std::map<std::string, std::size_t> last;
  // A table whose own key fails is still a good target for the keys of others. One that has had no
  // step yet stands for its first, since on SQLite a rebuild commits along with that.
  std::map<std::string, std::size_t> targets;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    steps[i].id = i + 1;
    if (!steps[i].adds_keys()) targets.try_emplace(steps[i].table, steps[i].id);
  }
  for (Step& step : steps) {
    std::set<std::size_t> follows;
    if (last.contains(step.table)) follows.insert(last.at(step.table));
    for (const std::string& table : step.needs) {
      if (table != step.table && targets.contains(table)) follows.insert(targets.at(table));
    }
    step.follows.assign(follows.begin(), follows.end());
    last[step.table] = step.id;
    if (!step.adds_keys()) targets[step.table] = step.id;
  }
}

void order_steps(std::vector<Step>& steps) {
  std::ranges::stable_sort(steps, {}, &Step::phase);
  link_steps(steps);
}

}  // namespace ts
