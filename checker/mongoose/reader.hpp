// Reads the files that scripts/tablesync-mongoose writes from Mongoose models.
#pragma once

#include <string>

#include "checker/documents/collection.hpp"

namespace ts::mongoose {

documents::Collections read_collections(const std::string& root, Findings& findings);

}  // namespace ts::mongoose
