// SQLite compares a decimal as a number only in a NUMERIC column, which keeps a 64-bit integer or
// else 15 digits. It rounds a longer value before any check or trigger sees it, so a check has to
// refuse every value that is large enough to have been one.
#pragma once

#include <optional>

#include "schema/table/catalog.hpp"

namespace ts::sqlite {

constexpr int kExactDigits = 15;
constexpr int kMostPlaces = 8;

// Whether a declared decimal can be NUMERIC. With more places, too little would be left before the
// point, and it is kept as text.
inline bool is_kept_as_number(const ColumnType& decimal) {
  return decimal.size <= kExactDigits || decimal.scale <= kMostPlaces;
}

// The check of a declared column, if it needs one.
std::optional<Check> digits_check_of(const DeclaredColumn& column);

// Such a check waits while its column is text, which rounds nothing.
std::optional<Obstacle> digits_check_obstacle(const Check& check, const LiveTable& table);

}  // namespace ts::sqlite
