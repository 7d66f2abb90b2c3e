#include <fmt/core.h>

#include <algorithm>

#include "dialects/mysql/types.hpp"

namespace ts::mysql {
namespace {

using fmt::format;
using enum TypeKind;

constexpr std::int64_t kRowBytes = 65'535;
constexpr std::int64_t kUsualPage = 16'384;
constexpr std::int64_t kCompactPrefix = 788;  // of a long value, with the pointer to its rest
constexpr std::int64_t kPageRowHeader = 18;
constexpr std::size_t kIndexes = 64;
constexpr std::size_t kKeyParts = 16;

std::int64_t page_of(const Table& table) {
  return table.storage.page_bytes > 0 ? table.storage.page_bytes : kUsualPage;
}

// A row has half a page, less its headers: 8,125 bytes of the usual one.
std::int64_t page_row_limit(const Table& table) {
  return std::min(page_of(table) / 2 - 67, kUsualPage - 2);
}

std::int64_t key_limit(const Table& table) { return std::min(page_of(table), kUsualPage) * 3 / 16; }

bool has_old_row_format(const Table& table) {
  return table.storage.row_format == "Compact" || table.storage.row_format == "Redundant";
}

Strings dynamic_rows_sql(const Table& table) {
  return {format("ALTER TABLE {} ENGINE=InnoDB ROW_FORMAT=DYNAMIC", quote(table.name))};
}

std::string with_commas(std::int64_t number) {
  return number < 1000 ? std::to_string(number)
                       : format("{},{:03}", with_commas(number / 1000), number % 1000);
}

bool is_stored_apart(const ColumnType& type) {
  return type.kind == Text || type.kind == Binary || type.kind == Json;
}

std::int64_t value_bytes(const Column& column) {
  const ColumnType& type = column.type;
  const auto packed = [](std::int64_t digits) { return digits / 9 * 4 + (digits % 9 + 1) / 2; };
  if (type.kind == Char || type.kind == Varchar) return bytes_of(type, column);
  if (type.kind == Decimal) return packed(type.size - type.scale) + packed(type.scale);
  if (type.kind == DateTime) return 5 + (type.size + 1) / 2;
  return type.kind == Integer || type.kind == Float ? type.size : 1;
}

// What a column takes of the server's limit for a row.
std::int64_t row_bytes(const Column& column) {
  const ColumnType& type = column.type;
  if (is_stored_apart(type)) {
    if (type.kind == Json || type.size > kMediumText) return 12;
    return type.size > kPlainText ? 11 : type.size > kTinyText ? 10 : 9;
  }
  const std::int64_t bytes = value_bytes(column);
  return type.kind == Varchar ? bytes + (bytes > 255 ? 2 : 1) : bytes;
}

// What InnoDB reckons that a column keeps in the row's own page.
std::int64_t page_bytes(const Column& column, const Table& table, Flavor flavor) {
  const std::int64_t bytes = is_stored_apart(column.type) ? kLongText : value_bytes(column);
  if (!is_stored_apart(column.type) && !column.type.is_string()) return bytes;
  if (has_old_row_format(table)) return std::min(bytes, kCompactPrefix) + (bytes > 255 ? 2 : 1);
  if (flavor == Flavor::Mariadb) return (bytes > 255 ? 20 : bytes) + 1;
  return std::min<std::int64_t>(bytes, 40) + 1;
}

void check_row(const Table& table, Flavor flavor, std::vector<LimitViolation>& limit_violations) {
  std::int64_t row = 0;
  std::int64_t page = kPageRowHeader;
  std::int64_t nullable = 0;
  const Column* widest = nullptr;
  for (const Column& column : table.columns) {
    if (column.computed) continue;
    if (column.type.kind == Varchar && row_bytes(column) > kRowBytes) {
      limit_violations.push_back(
          {column.origin, "varchar_too_long",
           format("{} is {}, and MySQL's VARCHAR ends at 16,383 characters; lower "
                  "its length, or make it text",
                  column.name, describe(column.type))});
      continue;
    }
    row += row_bytes(column);
    page += page_bytes(column, table, flavor);
    nullable += column.nullable ? 1 : 0;
    if (!widest || row_bytes(column) > row_bytes(*widest)) widest = &column;
  }
  const std::int64_t null_bits = (nullable + 7) / 8;
  if (widest && row + null_bits > kRowBytes) {
    limit_violations.push_back(
        {widest->origin, "row_too_large",
         format("a row of {} takes up to {} bytes, and MySQL allows 65,535; make "
                "long strings such as {} text",
                table.name, row + null_bits, widest->name)});
  } else if (page + null_bits > page_row_limit(table) && has_old_row_format(table)) {
    limit_violations.push_back(
        {table.origin, "row_too_large",
         format("with ROW_FORMAT={}, a row of {} keeps up to {} bytes in its page, and "
                "InnoDB allows {}; give it ROW_FORMAT=DYNAMIC",
                table.storage.row_format == "Compact" ? "COMPACT" : "REDUNDANT", table.name,
                page + null_bits, with_commas(page_row_limit(table))),
         dynamic_rows_sql(table)});
  } else if (page + null_bits > page_row_limit(table)) {
    limit_violations.push_back(
        {table.origin, "row_too_large",
         format("a row of {} keeps up to {} bytes in its page, and InnoDB allows "
                "{}; split the table",
                table.name, page + null_bits, with_commas(page_row_limit(table)))});
  }
}

void check_index(const Index& index, const Table& table,
                 std::vector<LimitViolation>& limit_violations) {
  std::int64_t bytes = 0;
  for (const std::string& name : index.columns) {
    const Column* column = table.column(name);
    if (!column) continue;
    if (is_stored_apart(column->type)) {
      limit_violations.push_back({index.origin, "key_too_long",
                                  format("MySQL cannot keep the {} while {} is {}", describe(index),
                                         name, describe(column->type))});
      return;
    }
    const std::int64_t limit = table.storage.longest_key_part;
    if (limit > 0 && value_bytes(*column) > limit) {
      limit_violations.push_back(
          {index.origin, "key_too_long",
           format("{} takes {} bytes of the {}, and the way in which the table is stored allows "
                  "{}; make it InnoDB with ROW_FORMAT=DYNAMIC",
                  name, value_bytes(*column), describe(index), limit),
           dynamic_rows_sql(table)});
      return;
    }
    bytes += value_bytes(*column);
  }
  if (bytes > key_limit(table)) {
    limit_violations.push_back(
        {index.origin, "key_too_long",
         format("the {} takes {} bytes, and MySQL allows {}, which is {} "
                "characters; shorten its columns",
                describe(index), bytes, with_commas(key_limit(table)), key_limit(table) / 4)});
  } else if (index.columns.size() > kKeyParts) {
    limit_violations.push_back(
        {index.origin, "key_too_long",
         format("the {} has more than MySQL's 16 columns", describe(index))});
  }
}

}  // namespace

// Here MySQL counts every value of up to 255 bytes in full. The margin is for its own headers.
bool may_overflow_page(const Table& table) {
  constexpr std::int64_t kMargin = 200;
  std::int64_t page = kMargin;
  for (const Column& column : table.columns) {
    page += std::max(page_bytes(column, table, Flavor::Mysql),
                     page_bytes(column, table, Flavor::Mariadb)) +
            1;
  }
  return page > page_row_limit(table);
}

std::vector<LimitViolation> limit_violations_of(const Table& table, Flavor flavor) {
  std::vector<LimitViolation> limit_violations;
  check_row(table, flavor, limit_violations);
  for (const Index& index : table.indexes) {
    if (!index.special) check_index(index, table, limit_violations);
  }
  if (table.indexes.size() > kIndexes) {
    limit_violations.push_back(
        {table.indexes.back().origin, "too_many_indexes",
         format("{} has {} indexes, and MySQL allows 64", table.name, table.indexes.size())});
  }
  return limit_violations;
}

}  // namespace ts::mysql
