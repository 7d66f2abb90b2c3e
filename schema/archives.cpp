#include "schema/archives.hpp"

#include "schema/triggers.hpp"

namespace ts {
namespace {

constexpr std::int64_t kMostDecimalDigits = 65;  // MySQL's limit, which is the lowest

std::optional<ColumnType> common_decimal(const ColumnType& a, const ColumnType& b) {
  const int scale = std::max(a.scale, b.scale);
  const std::int64_t size = std::max(a.size - a.scale, b.size - b.scale) + scale;
  if (size > kMostDecimalDigits) return std::nullopt;
  return ColumnType{TypeKind::Decimal, size, scale, a.sign == b.sign ? a.sign : Sign::Signed};
}

}  // namespace

Strings archived_columns(const DeclaredTable& source, const LiveTable& live) {
  Strings names;
  for (const DeclaredColumn& field : source.columns) {
    const auto is_it = [&](const Column& column) {
      return equal_ignoring_case(column.name, field.name);
    };
    if (live.column(field.name) || has_any(live.columns, is_it)) names.push_back(field.name);
  }
  Strings others;
  for (const LiveColumn& column : live.columns) {
    const auto is_it = [&](std::string_view name) {
      return equal_ignoring_case(column.name, name);
    };
    const NamePair* pair = live.pair_of(column.name);
    const bool is_second_name = pair && (is_it(pair->new_name) || source.column(pair->new_name));
    if (source.column(column.name) || has_any(names, is_it) || is_it(kArchiveKey) ||
        is_it(kArchiveTime) || is_second_name || column.computed) {
      continue;
    }
    others.push_back(column.name);
  }
  std::ranges::sort(others);
  append(names, std::move(others));
  return names;
}

std::optional<ColumnType> common_type(const ColumnType& a, const ColumnType& b) {
  if (holds_all(b, a)) return a;
  if (holds_all(a, b)) return b;
  if (a.kind == TypeKind::Decimal && b.kind == a.kind) return common_decimal(a, b);
  const auto holds_both = [&](const ColumnType& type) {
    return holds_all(a, type) && holds_all(b, type);
  };
  static const std::vector<ColumnType> wider = {
      {TypeKind::Integer, 2},        {TypeKind::Integer, 4},     {TypeKind::Integer, 8},
      {TypeKind::Decimal, 20},       {TypeKind::Float, 8},       {TypeKind::Text, kPlainText},
      {TypeKind::Text, kMediumText}, {TypeKind::Text, kLongText}};
  if (compare_types(a, b) == TypeStep::Incompatible) return std::nullopt;
  const ColumnType* found = find_first(wider, holds_both);
  return found ? std::optional(*found) : std::nullopt;
}

}  // namespace ts
