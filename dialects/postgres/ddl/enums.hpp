// The statements that change an enum type. Several columns may share one, and each asks for the
// same change, so a second run of a statement does nothing.
#pragma once

#include "schema/change.hpp"

namespace ts::postgres {

// Each needs a commit before its value is used.
Strings value_additions(const ChangeType& change);

std::string value_rename_sql(const RenameValue& change, const ColumnType& type);

// No value can be dropped or moved. So a new type takes the name, and every column of the old one.
std::string enum_replacement_sql(const ColumnType& type);

}  // namespace ts::postgres
