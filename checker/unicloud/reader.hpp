// Finds and reads the uniCloud DB Schema files of a project and its modules.
#pragma once

#include <string>

#include "checker/documents/collection.hpp"

namespace ts::unicloud {

documents::Collections read_collections(const std::string& root, Findings& findings);

}  // namespace ts::unicloud
