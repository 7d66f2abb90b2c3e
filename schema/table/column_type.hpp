// Column types as values, and how two of them relate.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "schema/text.hpp"

namespace ts {

// The comment on each kind says what its `size` counts.
enum class TypeKind : std::uint8_t {
  Boolean,
  Integer,   // bytes
  Decimal,   // digits, `scale` of them after the point
  Float,     // bytes
  Char,      // characters
  Varchar,   // characters
  Text,      // bytes
  Binary,    // bytes
  DateTime,  // digits of a second; a clock reading with no time zone
  Instant,   // digits of a second; a point in time
  Json,
  // The kinds from here on always have a `spelling`.
  Time,       // digits of a second; a time of day
  Varbinary,  // bytes
  Enum,
  Set,
  Other,  // known by its `spelling` alone
};

enum class Sign : std::uint8_t {
  Signed,
  Unsigned,
  UnsignedWhereNative,  // signed on engines that have no unsigned types, rather than wider
};

constexpr std::int64_t kTinyText = 255;
constexpr std::int64_t kPlainText = 65'535;
constexpr std::int64_t kMediumText = 16'777'215;
constexpr std::int64_t kLongText = 4'294'967'295;
constexpr std::int64_t kNoLimit = kLongText + 1;  // where an engine has one size of text

struct ColumnType {
  TypeKind kind = TypeKind::Other;
  std::int64_t size = 0;
  int scale = 0;
  Sign sign = Sign::Signed;
  std::string spelling{};   // as the catalog has it, so that it can be restated exactly
  Strings values{};         // of an enum or a set
  bool may_coerce = false;  // SQLite's text for a time or JSON, which may store '007' as 7

  bool is_basic() const { return kind <= TypeKind::Json; }
  bool is_number() const;
  bool is_string() const;
  bool is_boolean() const;  // also where an integer stands for it
  bool is_unsigned() const { return sign != Sign::Signed; }
  bool operator==(const ColumnType& other) const;
};

// Without the schema and the quotes, which PostgreSQL prints only where its search path needs them.
std::string bare_type_name(const std::string& spelling);

// How one type compares with another, their signs aside.
enum class TypeStep : std::uint8_t { Same, Wider, Narrower, Incompatible };
TypeStep compare_types(const ColumnType& from, const ColumnType& to);

// Whether a column of the type `from` is one of `to`, and stores each value as that would.
inline bool is_same_type(const ColumnType& from, const ColumnType& to) {
  return from == to && compare_types(from, to) == TypeStep::Same;
}

// Whether `to` can store every value of `from`.
bool holds_all(const ColumnType& from, const ColumnType& to);

// Whether PostgreSQL can make one enum the other: it adds a value anywhere, and drops or moves
// none.
bool keeps_order(const ColumnType& from, const ColumnType& to);

// Whether the change is one that only `--allow-shrink` allows. No conversion is.
bool is_shrink(const ColumnType& from, const ColumnType& to);

// The lowest and highest value of an integer or decimal type, as canonical numbers.
struct Range {
  std::string low;
  std::string high;
};
Range range_of(const ColumnType& type);

// Whether the type can store `value` unchanged.
bool can_store(const ColumnType& type, std::string_view value);

// A name for messages, the same on every engine: "varchar(50)", "bigint unsigned".
std::string describe(const ColumnType& type);

}  // namespace ts
