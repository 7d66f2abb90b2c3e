// What a plan takes for granted of a table, beyond its facts: that no view, trigger or key stands
// in the way of its changes. A saved plan may meet another database, or another account.
#pragma once

#include <string>
#include <vector>

#include "dialects/dialect.hpp"

namespace ts {

// Saved plans hold these, so a new kind needs a new version of that format.
struct Assumption {
  // "rename_table", "rename", "retype", "lengthen", "restate", "drop_index", "generate_ids", "fill"
  // or "handover"
  std::string kind{};
  std::string subject{};  // a column or an index, by its old name
  std::string detail{};   // a new name, or the settings that a restated column keeps
};

// `steps` may be those of the whole plan.
std::vector<Assumption> assumptions_of(const TableEdit& edit, const std::vector<Step>& steps);

// The names of what relies on the table.
Strings dependents_of(const LiveTable& table);

// For people; empty if all hold. `live` needs its details, and the plan knew the dependents `seen`.
std::string broken_assumption(const std::vector<Assumption>& assumptions, const Strings& seen,
                              const LiveTable& live, const Dialect& dialect);

}  // namespace ts
