// The `rows` of an extras file.
#pragma once

#include "checker/befly/extras_file.hpp"

namespace ts::befly {

// The table has all its columns. A `file` is read from `folder` below `root`.
void read_rows(const Json& json, const std::string& root, const std::string& folder,
               ExtrasFile& file);

}  // namespace ts::befly
