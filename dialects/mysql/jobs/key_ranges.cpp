#include "dialects/mysql/jobs/key_ranges.hpp"

#include <fmt/core.h>

#include "dialects/mysql/ddl/types.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

// An ENUM or a SET sorts by its number, and not by its text.
bool sorts_as_number(const ColumnType& type) {
  return type.is_number() || type.kind == TypeKind::Enum || type.kind == TypeKind::Set ||
         type.spelling.starts_with("bit") || type.spelling.starts_with("year");
}

// A part of a literal, which comes from the server and goes back to it.
std::string_view checked(std::string_view text, std::string_view allowed) {
  if (text.find_first_not_of(allowed) == text.npos) return text;
  throw DatabaseError(Fault::Other, "the server gave a primary key in an unknown form");
}

}  // namespace

KeyRanges::KeyRanges(Connection& connection, std::string table, Strings keys)
    : table_(std::move(table)), keys_(std::move(keys)), is_number_(keys_.size()) {
  for (const Rows::Row& column : connection.query("SHOW COLUMNS FROM " + table_)) {
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      if (!equal_ignoring_case(keys_[i], quote(column.view(0)))) continue;
      is_number_[i] = sorts_as_number(parse_type(column.view(1)));
    }
  }
}

std::string KeyRanges::within(const KeyRange& range) const {
  Strings tests;
  if (!range.low.empty()) tests.push_back(compared(">", ">", range.low));
  if (!range.high.empty()) tests.push_back(compared("<", "<=", range.high));
  return tests.empty() ? "TRUE" : join(tests, " AND ");
}

std::string KeyRanges::at(const Bound& key) const {
  Strings tests;
  for (std::size_t i = 0; i < keys_.size(); ++i) {
    tests.push_back(format("{} = {}", keys_[i], key[i]));
  }
  return join(tests, " AND ");
}

Bound KeyRanges::nth(Connection& connection, const std::string& condition, std::int64_t n) const {
  return key_of(connection, format("{} ORDER BY {} LIMIT 1 OFFSET {}", from(condition),
                                   join(keys_, ", "), n - 1));
}

Bound KeyRanges::last(Connection& connection, const std::string& condition) const {
  return key_of(connection,
                format("{} ORDER BY {} DESC LIMIT 1", from(condition), join(keys_, " DESC, ")));
}

std::int64_t KeyRanges::count(Connection& connection, const std::string& condition) const {
  return connection.query("SELECT COUNT(*) " + from(condition)).first().number(0);
}

std::string KeyRanges::from(const std::string& condition) const {
  return format("FROM {} FORCE INDEX (PRIMARY) WHERE {}", table_, condition);
}

// Any other value keeps its bytes and their character set, and takes the column's collation. The
// addition gives a FLOAT all its digits.
Bound KeyRanges::key_of(Connection& connection, const std::string& rest) const {
  Strings cells;
  for (std::size_t i = 0; i < keys_.size(); ++i) {
    cells.push_back(is_number_[i] ? format("{} + 0, ''", keys_[i])
                                  : format("HEX(CONCAT({0})), CHARSET(CONCAT({0}))", keys_[i]));
  }
  const Rows rows = connection.query(format("SELECT {} {}", join(cells, ", "), rest));
  Bound key;
  for (std::size_t i = 0; !rows.empty() && i < keys_.size(); ++i) {
    const std::string_view value = checked(rows.first().view(2 * i), "0123456789ABCDEFe.+-");
    const std::string_view charset =
        checked(rows.first().view(2 * i + 1), "abcdefghijklmnopqrstuvwxyz0123456789");
    key.push_back(is_number_[i] ? std::string(value) : format("_{} X'{}'", charset, value));
  }
  return key;
}

// Spelt out, since the server finds no range in a comparison of two lists.
std::string KeyRanges::compared(std::string_view order, std::string_view last,
                                const Bound& bound) const {
  std::size_t i = keys_.size() - 1;
  std::string sql = format("{} {} {}", keys_[i], last, bound[i]);
  while (i-- > 0) {
    sql = format("({0} {1} {2} OR {0} = {2} AND {3})", keys_[i], order, bound[i], sql);
  }
  return sql;
}

}  // namespace ts::mysql
