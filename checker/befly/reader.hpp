// Finds and reads the Befly tables of a project and its addons.
#pragma once

#include <string>
#include <vector>

#include "checker/befly/profile.hpp"
#include "checker/behaviour/triggers.hpp"

namespace ts::befly {

// An extras file of the project's own that has no Befly table. It may be that of a collection.
struct StrayExtras {
  std::string file;
  std::string stem;
  Finding error;  // if it is not
};

struct Tables {
  std::vector<DeclaredTable> declared{};
  std::vector<TriggerList> triggers{};
  std::vector<StrayExtras> strays{};
  std::vector<DeclaredTable> retired{};
};

Tables read_tables(const std::string& root, Naming naming, const std::optional<Profile>& profile,
                   Findings& findings);

}  // namespace ts::befly
