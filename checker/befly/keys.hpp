// The `primaryKey`, `indexes`, `foreignKeys` and `checks` of an extras file.
#pragma once

#include "checker/befly/extras_file.hpp"

namespace ts::befly {

// The table has all its columns.
void read_keys(const Json& extras, ExtrasFile& file);

}  // namespace ts::befly
