// The files that --out leaves for one plan.
#pragma once

#include <string>

#include "schema/text.hpp"

namespace ts {

struct PlanFiles {
  std::string script{};
  std::string saved{};  // this and `undo` are empty in the record of a sync that failed
  std::string undo{};
};

// Writes <time>_<label>.sql, .json and .down.sql under a name that is free, and gives their paths.
Strings save_plan_files(const std::string& folder, std::string_view label, const PlanFiles& files);

}  // namespace ts
