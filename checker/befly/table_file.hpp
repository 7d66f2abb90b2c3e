// A Befly table file: its fields, and the table that they make.
#pragma once

#include <vector>

#include "checker/befly/field.hpp"

namespace ts::befly {

using Fields = std::vector<Field>;

Fields read_fields(const Json& file, Naming naming, Findings& findings);

// A table with the system columns alone.
DeclaredTable start_table(std::string name, Origin origin);

// Adds the fields' columns and indexes, and reports those whose name is taken.
void add_fields(DeclaredTable& table, Fields fields, Findings& findings);

}  // namespace ts::befly
