// What an archive keeps of its source, and in which types.
#pragma once

#include "schema/table/catalog.hpp"

namespace ts {

constexpr const char* kArchiveTime = "archive_time";

// The columns that a deleted row takes along: all that hold values of their own, whether a file
// declares them or not. The declared ones come first, in the files' order and spelling.
Strings archived_columns(const DeclaredTable& source, const LiveTable& live);

// The narrowest type that holds every value of both. Nothing where only a conversion joins them.
std::optional<ColumnType> common_type(const ColumnType& a, const ColumnType& b);

}  // namespace ts
