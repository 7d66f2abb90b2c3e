// A live column as one of the `columns` of an extras file.
#pragma once

#include "app/pull/entries.hpp"

namespace ts {

Entry column_entry(const LiveColumn& column, const LiveTable& table, const Dialect& dialect);

// The nearest of the file's types. Empty if none is near.
std::string type_name_of(const LiveColumn& column, std::string_view engine);

}  // namespace ts
