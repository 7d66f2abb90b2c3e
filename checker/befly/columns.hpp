// One of the `columns` of an extras file: a column in SQL's terms, under its own name.
#pragma once

#include "checker/befly/extras_file.hpp"

namespace ts::befly {

// Those that say what a column is, and those that say how an existing one becomes that.
const Strings& shape_keys();
const Strings& change_keys();

// Adds it to the table. Its change_keys are left to the caller.
void read_column(const Json& json, ExtrasFile& file);

// The same for a field's column, which keeps what the shape_keys in `json` do not replace.
void reshape_column(const Json& json, DeclaredColumn& column, ExtrasFile& file);

// What a value of the type has to be: "true or false". Empty if `value` is that.
std::string expected_of(const ColumnType& type, const Json& value);

// Reports the columns that give one `typeName` two meanings.
void check_type_names(const Schema& schema, Findings& findings);

}  // namespace ts::befly
