// The keys of an extras file that act on old rows, and those that remove something.
#pragma once

#include "checker/befly/extras_file.hpp"

namespace ts::befly {

// The `fill`, `repair` and `renamedValues` of a column that has its last shape.
void read_transition(const Json& json, const DeclaredColumn& column, ExtrasFile& file);

// The lists `retire` and `drop`. The table has all its columns, with their old names.
void read_removals(const Json& extras, bool has_table_file, ExtrasFile& file);

// Whether the file is all that is left of its table.
bool ends_table(const Json& extras);

// Such a table, which is called `name` unless the file says otherwise.
DeclaredTable read_retired_table(const Json& extras, std::string name, Findings& findings);

}  // namespace ts::befly
