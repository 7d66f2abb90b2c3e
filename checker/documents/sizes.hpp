// What columns take of a key and of a row. The limits are MySQL's, the tightest. All engines get
// the same sizes, so that rows can move.
#pragma once

#include "schema/table/table.hpp"

namespace ts::documents {

constexpr std::int64_t kBytesPerCharacter = 4;
constexpr std::int64_t kKeyBytes = 3072;
constexpr std::int64_t kRowBytes = 65'000;  // of 65,535; the rest is for the row's header

inline std::int64_t stored_bytes(const ColumnType& type) {
  if (type.kind == TypeKind::Varchar) return type.size * kBytesPerCharacter;
  return type.kind == TypeKind::Decimal ? 32 : 12;
}

inline std::int64_t row_bytes(const DeclaredColumn& column) {
  return stored_bytes(column.type) + 2;
}

inline bool gives_length(const DeclaredTable& table, const DeclaredColumn& column) {
  return find_named(table.checks, column.name + "_max_length") != nullptr;
}

}  // namespace ts::documents
