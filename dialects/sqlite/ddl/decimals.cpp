#include "dialects/sqlite/ddl/decimals.hpp"

#include <fmt/core.h>

#include "dialects/sqlite/ddl/types.hpp"

namespace ts::sqlite {
namespace {

// Each whole number of this many digits is a 64-bit integer.
constexpr int kWholeDigits = 18;

Expression range_of_digits(const std::string& column, int scale) {
  using enum Expression::Kind;
  const std::string highest =
      scale == 0 ? std::to_string(INT64_MAX) : "1" + std::string(kExactDigits - scale, '0');
  // The sum is a number while the column is still text, too.
  const Expression value{Binary, "+", {{Column, column}, {Number, "0"}}};
  return {And,
          "",
          {{Binary, scale == 0 ? ">=" : ">", {value, {Number, "-" + highest}}},
           {Binary, scale == 0 ? "<=" : "<", {value, {Number, highest}}}}};
}

}  // namespace

std::optional<Check> digits_check_of(const DeclaredColumn& column) {
  const ColumnType& type = column.type;
  if (type.kind != TypeKind::Decimal || !is_kept_as_number(type) ||
      type.size <= (type.scale == 0 ? kWholeDigits : kExactDigits)) {
    return std::nullopt;
  }
  return Check{column.name + "_digits", range_of_digits(column.name, type.scale), column.origin};
}

std::optional<Obstacle> digits_check_obstacle(const Check& check, const LiveTable& table) {
  const Strings names = check.columns();
  const LiveColumn* column = names.size() == 1 ? table.column(names.front()) : nullptr;
  if (!column || !is_long_decimal(column->type)) return std::nullopt;
  for (int scale = 0; scale <= kMostPlaces; ++scale) {
    if (fingerprint(check.condition) != fingerprint(range_of_digits(column->name, scale))) continue;
    Obstacle obstacle(fmt::format(
        "{} is kept as text, and compares as text, until --allow-shrink makes it a number",
        column->name));
    obstacle.level = Level::Skipped;
    return obstacle;
  }
  return std::nullopt;
}

}  // namespace ts::sqlite
