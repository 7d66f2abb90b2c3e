// One of the `columns` of an extras file: a column in SQL's terms, under its own name.
#pragma once

#include "checker/befly/extras_file.hpp"

namespace ts::befly {

// Adds it to the table. Its `renamedFrom`, `keepOld` and `convert` are left to the caller.
void read_column(const Json& json, ExtrasFile& file);

// Reports the columns that give one `typeName` two meanings.
void check_type_names(const Schema& schema, Findings& findings);

}  // namespace ts::befly
