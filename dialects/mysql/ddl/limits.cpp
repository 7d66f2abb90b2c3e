#include <fmt/core.h>

#include <algorithm>

#include "dialects/mysql/ddl/types.hpp"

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

std::int64_t page_of(const LiveTable& table) {
  return table.storage.page_bytes > 0 ? table.storage.page_bytes : kUsualPage;
}

// A row has half a page, less its headers: 8,125 bytes of the usual one.
std::int64_t page_row_limit(const LiveTable& table) {
  return std::min(page_of(table) / 2 - 67, kUsualPage - 2);
}

std::int64_t key_limit(const LiveTable& table) {
  return std::min(page_of(table), kUsualPage) * 3 / 16;
}

bool has_old_row_format(const LiveTable& table) {
  return table.storage.row_format == "Compact" || table.storage.row_format == "Redundant";
}

Strings dynamic_rows_sql(const LiveTable& table) {
  return {format("ALTER TABLE {} ENGINE=InnoDB ROW_FORMAT=DYNAMIC", quote(table.name))};
}

std::string with_commas(std::int64_t number) {
  return number < 1000 ? std::to_string(number)
                       : format("{},{:03}", with_commas(number / 1000), number % 1000);
}

bool is_stored_apart(const ColumnType& type) {
  return type.kind == Text || type.kind == Binary || type.kind == Json;
}

std::int64_t value_bytes(const LiveColumn& column) {
  const ColumnType& type = column.type;
  const auto packed = [](std::int64_t digits) { return digits / 9 * 4 + (digits % 9 + 1) / 2; };
  if (type.kind == Char || type.kind == Varchar) return bytes_of(type, column);
  if (type.kind == Decimal) return packed(type.size - type.scale) + packed(type.scale);
  if (type.kind == DateTime) return 5 + (type.size + 1) / 2;
  return type.kind == Integer || type.kind == Float || type.kind == Varbinary ? type.size : 1;
}

// What a column takes of MySQL's limit for a row.
std::int64_t row_bytes(const LiveColumn& column) {
  const ColumnType& type = column.type;
  if (is_stored_apart(type)) {
    if (type.kind == Json || type.size > kMediumText) return 12;
    return type.size > kPlainText ? 11 : type.size > kTinyText ? 10 : 9;
  }
  const std::int64_t bytes = value_bytes(column);
  return type.kind == Varchar ? bytes + (bytes > 255 ? 2 : 1) : bytes;
}

// What InnoDB reckons that a column keeps in the row's own page.
std::int64_t page_bytes(const LiveColumn& column, const LiveTable& table, Flavor flavor) {
  const std::int64_t bytes = is_stored_apart(column.type) ? kLongText : value_bytes(column);
  if (!is_stored_apart(column.type) && !column.type.is_string()) return bytes;
  if (has_old_row_format(table)) return std::min(bytes, kCompactPrefix) + (bytes > 255 ? 2 : 1);
  if (flavor == Flavor::Mariadb) return (bytes > 255 ? 20 : bytes) + 1;
  return std::min<std::int64_t>(bytes, 40) + 1;
}

void check_page(const LiveTable& table, std::int64_t bytes, std::vector<LimitViolation>& found) {
  if (bytes <= page_row_limit(table)) return;
  const std::string size =
      format("a row of {} keeps up to {} bytes in its page, and InnoDB allows {}", table.name,
             bytes, with_commas(page_row_limit(table)));
  found.push_back({"row_too_large", size + "; split the table", bytes});
  if (!has_old_row_format(table)) return;
  found.back().message =
      format("with ROW_FORMAT={}, {}; give it ROW_FORMAT=DYNAMIC",
             table.storage.row_format == "Compact" ? "COMPACT" : "REDUNDANT", size);
  found.back().fix = dynamic_rows_sql(table);
}

void check_row(const LiveTable& table, Flavor flavor, std::vector<LimitViolation>& found) {
  std::int64_t row = 0;
  std::int64_t page = kPageRowHeader;
  std::int64_t nullable = 0;
  const LiveColumn* widest = nullptr;
  for (const LiveColumn& column : table.columns) {
    if (column.computed) continue;
    if (column.type.kind == Varchar && row_bytes(column) > kRowBytes) {
      found.push_back({"varchar_too_long",
                       format("{} is {}, and MySQL's VARCHAR ends at 16,383 characters; lower "
                              "its length, or make it text",
                              column.name, describe(column.type)),
                       column.type.size, column.name});
      continue;
    }
    row += row_bytes(column);
    page += page_bytes(column, table, flavor);
    nullable += column.nullable ? 1 : 0;
    if (!widest || row_bytes(column) > row_bytes(*widest)) widest = &column;
  }
  const std::int64_t null_bits = (nullable + 7) / 8;
  if (!widest || row + null_bits <= kRowBytes) return check_page(table, page + null_bits, found);
  found.push_back({"row_too_large",
                   format("a row of {} takes up to {} bytes, and MySQL allows 65,535; make "
                          "long strings such as {} text",
                          table.name, row + null_bits, widest->name),
                   row + null_bits, widest->name});
}

void check_index(const Index& index, const LiveTable& table, std::vector<LimitViolation>& found) {
  const auto refuse = [&](std::int64_t amount, std::string message, Strings fix = {}) {
    found.push_back({"key_too_long", std::move(message), amount, "", index, std::move(fix)});
  };
  std::int64_t bytes = 0;
  for (const std::string& name : index.columns()) {
    const LiveColumn* column = table.column(name);
    if (!column) continue;
    if (is_stored_apart(column->type)) {
      return refuse(column->type.size, format("MySQL cannot keep the {} while {} is {}",
                                              describe(index), name, describe(column->type)));
    }
    const std::int64_t limit = table.storage.longest_key_part;
    if (limit > 0 && value_bytes(*column) > limit) {
      return refuse(
          value_bytes(*column),
          format("{} takes {} bytes of the {}, and the way in which the table is stored allows "
                 "{}; make it InnoDB with ROW_FORMAT=DYNAMIC",
                 name, value_bytes(*column), describe(index), limit),
          dynamic_rows_sql(table));
    }
    bytes += value_bytes(*column);
  }
  if (bytes > key_limit(table)) {
    refuse(bytes,
           format("the {} takes {} bytes, and MySQL allows {}, which is {} "
                  "characters; shorten its columns",
                  describe(index), bytes, with_commas(key_limit(table)), key_limit(table) / 4));
  } else if (index.parts.size() > kKeyParts) {
    refuse(std::ssize(index.columns()),
           format("the {} has more than MySQL's 16 columns", describe(index)));
  }
}

}  // namespace

// Here MySQL counts every value of up to 255 bytes in full. The margin is for its own headers.
bool may_overflow_page(const LiveTable& table) {
  constexpr std::int64_t kMargin = 200;
  std::int64_t page = kMargin;
  for (const LiveColumn& column : table.columns) {
    page += std::max(page_bytes(column, table, Flavor::Mysql),
                     page_bytes(column, table, Flavor::Mariadb)) +
            1;
  }
  return page > page_row_limit(table);
}

std::vector<LimitViolation> limit_violations_of(const LiveTable& table, Flavor flavor) {
  std::vector<LimitViolation> found;
  check_row(table, flavor, found);
  for (const Index& index : table.indexes) {
    if (!index.special && !(index.spec && !index.clause.empty())) check_index(index, table, found);
  }
  if (table.indexes.size() > kIndexes) {
    found.push_back({.code = "too_many_indexes",
                     .message = format("{} has {} indexes, and MySQL allows 64", table.name,
                                       table.indexes.size()),
                     .amount = std::ssize(table.indexes),
                     .index = table.indexes.back()});
  }
  return found;
}

}  // namespace ts::mysql
