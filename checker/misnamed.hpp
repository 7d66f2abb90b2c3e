// Files that were meant for tablesync, and that a slip in their path hides from the readers.
#pragma once

#include <string>

#include "checker/findings.hpp"

namespace ts {

// An error for each, unless the readers have reported the file already.
void report_misnamed_files(const std::string& root, Findings& findings);

// The entry of `folder` that was meant to be the JSON file `name`. Empty if there is none.
std::string misnamed_file(const std::string& folder, std::string_view name);

}  // namespace ts
