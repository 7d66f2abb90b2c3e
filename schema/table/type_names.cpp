#include "schema/table/type_names.hpp"

#include <array>

#include "schema/lists.hpp"

namespace ts {
namespace {

constexpr std::string_view kArraySuffix = "[]";
constexpr std::string_view kUnsignedSuffix = " unsigned";
constexpr std::int64_t kLargestScale = 30;

struct NamedType {
  std::string_view name;
  TypeKind kind;
  std::int64_t size = 0;
  std::int64_t largest = 0;  // in its parentheses; 0 if it takes none
  bool needs_size = false;
};

constexpr std::array<NamedType, 31> kNamedTypes{{
    {"boolean", TypeKind::Boolean},
    {"tinyint", TypeKind::Integer, 1, 255},
    {"smallint", TypeKind::Integer, 2, 255},
    {"mediumint", TypeKind::Integer, 3, 255},
    {"int", TypeKind::Integer, 4, 255},
    {"bigint", TypeKind::Integer, 8, 255},
    {"decimal", TypeKind::Decimal, 0, 65, true},
    {"float", TypeKind::Float, 4},
    {"double", TypeKind::Float, 8},
    {"char", TypeKind::Char, 0, 255, true},
    {"varchar", TypeKind::Varchar, 0, 10'485'760, true},
    {"tinytext", TypeKind::Text, kTinyText},
    {"text", TypeKind::Text, kPlainText},
    {"mediumtext", TypeKind::Text, kMediumText},
    {"longtext", TypeKind::Text, kLongText},
    {"binary", TypeKind::Other, 0, 255, true},
    {"varbinary", TypeKind::Varbinary, 0, 65'532, true},
    {"tinyblob", TypeKind::Binary, kTinyText},
    {"blob", TypeKind::Binary, kPlainText},
    {"mediumblob", TypeKind::Binary, kMediumText},
    {"longblob", TypeKind::Binary, kLongText},
    {"date", TypeKind::Other},
    {"time", TypeKind::Time, 0, 6},
    {"year", TypeKind::Other},
    {"datetime", TypeKind::DateTime, 0, 6},
    {"timestamptz", TypeKind::Instant, 0, 6},
    {"json", TypeKind::Json},
    {"uuid", TypeKind::Other},
    {"inet", TypeKind::Other},
    {"enum", TypeKind::Enum},
    {"set", TypeKind::Set},
}};

// An integer's is the width that MySQL shows it in, which says nothing of its values.
bool read_sizes(std::string_view sizes, const NamedType& named, ColumnType& type) {
  if (sizes.empty()) return !named.needs_size;
  const Strings parts = split(sizes.substr(1, sizes.size() - 2), ',');
  if (parts.size() != (named.kind == TypeKind::Decimal ? 2U : 1U)) return false;
  std::vector<std::int64_t> numbers;
  for (const std::string& part : parts) {
    numbers.push_back(parse_integer(part).value_or(-1));
    if (numbers.back() < 0 || std::to_string(numbers.back()) != part) return false;
  }
  const bool counts_from_one = named.needs_size || named.kind == TypeKind::Integer;
  if (named.largest == 0 || numbers[0] > named.largest || (counts_from_one && numbers[0] == 0)) {
    return false;
  }
  if (named.kind != TypeKind::Integer && named.kind != TypeKind::Other) type.size = numbers[0];
  if (named.kind != TypeKind::Decimal) return true;
  type.scale = static_cast<int>(std::min(numbers[1], kLargestScale));
  return numbers[1] <= std::min(numbers[0], kLargestScale);
}

std::optional<ColumnType> scalar_named(std::string_view name) {
  const NamedType* named = find_named(kNamedTypes, first_word(name));
  if (!named) return std::nullopt;
  ColumnType type{named->kind, named->size, 0, Sign::Signed, std::string(name)};
  std::string_view sizes = name.substr(named->name.size());
  if (type.is_number() && sizes.ends_with(kUnsignedSuffix)) {
    type.sign = Sign::Unsigned;
    sizes.remove_suffix(kUnsignedSuffix.size());
  }
  if (sizes != sizes_in(sizes) || !read_sizes(sizes, *named, type)) return std::nullopt;
  return type;
}

}  // namespace

std::optional<ColumnType> type_named(std::string_view name) {
  if (!name.ends_with(kArraySuffix)) return scalar_named(name);
  ColumnType array{.spelling = std::string(name)};
  const std::optional<ColumnType> element = element_of(array);
  if (!element || element->kind == TypeKind::Enum || element->kind == TypeKind::Set) {
    return std::nullopt;
  }
  return array;
}

Strings type_names() {
  Strings names;
  for (const NamedType& type : kNamedTypes) names.emplace_back(type.name);
  return names;
}

std::string_view first_word(std::string_view spelling) {
  return spelling.substr(0, spelling.find_first_of("( "));
}

std::string_view sizes_in(std::string_view spelling) {
  const std::size_t open = spelling.find('(');
  const std::size_t close = spelling.find(')', open);
  return close == spelling.npos ? "" : spelling.substr(open, close + 1 - open);
}

std::optional<ColumnType> element_of(const ColumnType& type) {
  const std::string_view name = type.spelling;
  if (!name.ends_with(kArraySuffix)) return std::nullopt;
  return scalar_named(name.substr(0, name.size() - kArraySuffix.size()));
}

}  // namespace ts
