// The names that the `columns` of an extras file have for types, the same on every engine.
#pragma once

#include <optional>

#include "schema/table/column_type.hpp"

namespace ts {

// "varchar(50)", "bigint unsigned", "time(3)", "int[]". The result has `name` for its spelling, and
// no values yet. Nothing if it is no such name, or a size is out of range.
std::optional<ColumnType> type_named(std::string_view name);

// Each without its sizes.
Strings type_names();

// "varchar" of "varchar(50)", and "int" of "int unsigned".
std::string_view first_word(std::string_view spelling);

// "(50)" of "varchar(50)". Empty if there is none.
std::string_view sizes_in(std::string_view spelling);

// Nothing unless `type` is an array that type_named has given.
std::optional<ColumnType> element_of(const ColumnType& type);

}  // namespace ts
