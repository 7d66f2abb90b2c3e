// Finds and reads the Befly tables of a project and its addons.
#pragma once

#include <string>
#include <vector>

#include "checker/befly/profile.hpp"

namespace ts::befly {

std::vector<DeclaredTable> read_tables(const std::string& root, Naming naming,
                                       const std::optional<Profile>& profile, Findings& findings);

}  // namespace ts::befly
