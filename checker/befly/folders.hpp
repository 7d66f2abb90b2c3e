// The folders that hold the Befly tables of a project and its addons.
#pragma once

#include <string>
#include <vector>

#include "checker/findings.hpp"

namespace ts::befly {

struct Folder {
  std::string path;
  std::string addon;  // empty for the project's own tables
  bool is_read_by_befly = true;
};

// One for each addon. A local copy of an addon comes before the installed one, unless the project
// has Befly, which reads only the installed one.
std::vector<Folder> find_folders(const std::string& root, bool has_befly, Findings& findings);

}  // namespace ts::befly
