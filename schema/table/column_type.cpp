#include "schema/table/column_type.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "schema/number.hpp"
#include "schema/text.hpp"

namespace ts {
namespace {

constexpr std::int64_t kBytesPerCharacter = 4;

TypeStep by_size(std::int64_t from, std::int64_t to) {
  if (from == to) return TypeStep::Same;
  return from < to ? TypeStep::Wider : TypeStep::Narrower;
}

TypeStep compare_decimals(const ColumnType& from, const ColumnType& to) {
  if (from.size == to.size && from.scale == to.scale) return TypeStep::Same;
  const bool wider = to.scale >= from.scale && to.size - to.scale >= from.size - from.scale;
  return wider ? TypeStep::Wider : TypeStep::Narrower;
}

TypeStep compare_strings(const ColumnType& from, const ColumnType& to) {
  // CHAR drops or adds trailing spaces, so other strings do not survive in it.
  if (to.kind == TypeKind::Char) return TypeStep::Incompatible;
  if (from.kind == TypeKind::Text) return TypeStep::Narrower;
  const std::int64_t needed = from.size * (to.kind == TypeKind::Text ? kBytesPerCharacter : 1);
  return needed <= to.size ? TypeStep::Wider : TypeStep::Narrower;
}

// A set prints its members in their declared order, so it can grow only at its end.
TypeStep compare_values(const ColumnType& from, const ColumnType& to) {
  if (from.values == to.values) return TypeStep::Same;
  if (from.kind == TypeKind::Set) {
    const bool appends = std::ranges::mismatch(from.values, to.values).in1 == from.values.end();
    return appends ? TypeStep::Wider : TypeStep::Incompatible;
  }
  const auto stays = [&](const std::string& value) { return contains(to.values, value); };
  return std::ranges::all_of(from.values, stays) ? TypeStep::Wider : TypeStep::Narrower;
}

bool is_bytes(const ColumnType& type) {
  return type.kind == TypeKind::Binary || type.kind == TypeKind::Varbinary;
}

// DECIMAL(20,0) is the next integer after BIGINT on engines that have no unsigned types.
bool is_widest_integer(const ColumnType& type) {
  return type.kind == TypeKind::Decimal && type.size == 20 && type.scale == 0;
}

std::string_view size_prefix(std::int64_t bytes) {
  if (bytes <= kTinyText) return "tiny";
  if (bytes <= kPlainText || bytes == kNoLimit) return "";
  return bytes <= kMediumText ? "medium" : "long";
}

std::string_view integer_name(std::int64_t bytes) {
  switch (bytes) {
    case 1: return "tinyint";
    case 2: return "smallint";
    case 3: return "mediumint";
    case 4: return "int";
    default: return "bigint";
  }
}

}  // namespace

std::string bare_type_name(const std::string& spelling) {
  return replace_all(spelling.substr(spelling.find('.') + 1), "\"", "");
}

bool ColumnType::is_number() const {
  return kind == TypeKind::Integer || kind == TypeKind::Decimal || kind == TypeKind::Float;
}

bool ColumnType::is_string() const {
  return kind == TypeKind::Char || kind == TypeKind::Varchar || kind == TypeKind::Text;
}

bool ColumnType::is_boolean() const {
  return kind == TypeKind::Boolean || spelling == "TINYINT(1)" || spelling == "BOOLEAN";
}

bool ColumnType::operator==(const ColumnType& other) const {
  return kind == other.kind && size == other.size && scale == other.scale && sign == other.sign &&
         values == other.values &&
         (kind != TypeKind::Other || bare_type_name(spelling) == bare_type_name(other.spelling));
}

TypeStep compare_types(const ColumnType& from, const ColumnType& to) {
  if (from.may_coerce && !to.may_coerce) return TypeStep::Incompatible;
  if (from.kind == to.kind) {
    if (from.kind == TypeKind::Other) return from == to ? TypeStep::Same : TypeStep::Incompatible;
    if (from.kind == TypeKind::Decimal) return compare_decimals(from, to);
    if (from.kind == TypeKind::Enum || from.kind == TypeKind::Set) return compare_values(from, to);
    return by_size(from.size, to.size);
  }
  if (is_bytes(from) && is_bytes(to)) {
    return from.size <= to.size ? TypeStep::Wider : TypeStep::Narrower;
  }
  if (from.is_string() && to.is_string()) return compare_strings(from, to);
  if (from.kind == TypeKind::Integer && is_widest_integer(to)) return TypeStep::Wider;
  if (is_widest_integer(from) && to.kind == TypeKind::Integer) return TypeStep::Narrower;
  return TypeStep::Incompatible;
}

bool holds_all(const ColumnType& from, const ColumnType& to) {
  const TypeStep step = compare_types(from, to);
  if (step == TypeStep::Narrower || step == TypeStep::Incompatible) return false;
  if (from.is_unsigned() == to.is_unsigned()) return true;
  return from.is_unsigned() && (from.kind != TypeKind::Integer || step == TypeStep::Wider);
}

bool keeps_order(const ColumnType& from, const ColumnType& to) {
  Strings kept = to.values;
  std::erase_if(kept, [&](const std::string& value) { return !contains(from.values, value); });
  return kept == from.values;
}

bool is_shrink(const ColumnType& from, const ColumnType& to) {
  const TypeStep step = compare_types(from, to);
  return step == TypeStep::Narrower ||
         (step != TypeStep::Incompatible && to.is_unsigned() && !from.is_unsigned());
}

Range range_of(const ColumnType& type) {
  if (type.kind == TypeKind::Decimal) {
    std::string high(std::max<std::int64_t>(type.size - type.scale, 0), '9');
    if (high.empty()) high += '0';
    if (type.scale > 0) high.append(".").append(type.scale, '9');
    return {type.is_unsigned() ? "0" : fmt::format("-{}", high), high};
  }
  const std::uint64_t top = std::numeric_limits<std::uint64_t>::max() >> (64 - 8 * type.size);
  if (type.is_unsigned()) return {"0", std::to_string(top)};
  return {fmt::format("-{}", top / 2 + 1), std::to_string(top / 2)};
}

bool can_store(const ColumnType& type, std::string_view value) {
  if (type.kind == TypeKind::Text) return static_cast<std::int64_t>(value.size()) <= type.size;
  if (type.is_string()) return static_cast<std::int64_t>(count_characters(value)) <= type.size;
  if (type.kind == TypeKind::Enum) return contains(type.values, value);
  if (type.kind != TypeKind::Integer && type.kind != TypeKind::Decimal) return true;
  if (value == "0") return true;
  const auto number = canonical_number(value);
  const Range range = range_of(type);
  return number && fraction_digits(*number) <= type.scale &&
         compare_numbers(*number, range.low) >= 0 && compare_numbers(*number, range.high) <= 0;
}

std::string describe(const ColumnType& type) {
  const std::string_view sign = type.is_unsigned() ? " unsigned" : "";
  switch (type.kind) {
    case TypeKind::Boolean: return "boolean";
    case TypeKind::Integer: return fmt::format("{}{}", integer_name(type.size), sign);
    case TypeKind::Decimal: return fmt::format("decimal({},{}){}", type.size, type.scale, sign);
    case TypeKind::Float: return fmt::format("{}{}", type.size < 8 ? "float" : "double", sign);
    case TypeKind::Char: return fmt::format("char({})", type.size);
    case TypeKind::Varchar: return fmt::format("varchar({})", type.size);
    case TypeKind::Text: return fmt::format("{}text", size_prefix(type.size));
    case TypeKind::Binary: return fmt::format("{}blob", size_prefix(type.size));
    case TypeKind::DateTime:
      return type.size == 0 ? "datetime" : fmt::format("datetime({})", type.size);
    case TypeKind::Instant: return fmt::format("timestamptz({})", type.size);
    case TypeKind::Json: return "json";
    case TypeKind::Time:
    case TypeKind::Varbinary:
    case TypeKind::Enum:
    case TypeKind::Set:
    case TypeKind::Other: break;
  }
  return type.spelling;
}

}  // namespace ts
