// MySQL's types, literals and column definitions: from values to SQL, and back.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "dialects/common.hpp"
#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

// The comment of a column from its ADD until its old rows have the default: LiveColumn::unfinished.
// Users' databases may hold it, so it must never change.
constexpr std::string_view kUnfinished = "tablesync has not finished adding this column";

constexpr std::int64_t kWidestVarchar = 16'383;  // in utf8mb4

std::string quote(std::string_view name);

// For a session with backslash escapes, which ours and our scripts' are.
std::string text_sql(std::string_view text);
std::string hex_sql(std::string_view text);  // the same string, in any sql_mode

ColumnType native_type(const ColumnType& type);
ColumnType parse_type(std::string_view spelling);

// Its text is in the session's time zone, so in the hour that the clocks repeat it names two times.
// Only a copy straight from a column to another keeps them apart.
inline bool is_timestamp(const ColumnType& type) {
  return to_lower(type.spelling).starts_with("timestamp");
}

// Whether an ENUM or a SET can have these values in any collation.
bool can_list(const Strings& values);

// What holds the column's values in utf8mb4, in a collation that may be another.
ColumnType archive_type(const LiveColumn& column, const LiveColumn* own);

// `to`, spelt with the ZEROFILL, or MariaDB's COMPRESSED, that `from` has.
ColumnType keeping_options(const ColumnType& from, ColumnType to);

// A default that is given as SQL.
Default parse_expression(std::string_view sql, const ColumnType& type);

// From COLUMN_DEFAULT, which is not NULL. `is_generated` is MySQL's mark of an expression.
Default parse_default(std::string_view text, const ColumnType& type, bool is_generated,
                      Flavor flavor);

// Whether a default that is SQL stands without parentheses: the time, or the bits of a BIT or
// a BINARY.
bool is_plain_default(const Column& column);

// Whether the default is more than a constant to MySQL, which then cannot add it instantly.
bool has_expression_default(const Column& column);

// NULL if there is none.
std::string default_sql(const Column& column);

// All that ADD and MODIFY say of a column of `table`.
std::string column_sql(const LiveColumn& column, const LiveTable& table);

// `text` writes its strings, if they are not for a CHECK constraint.
std::string condition_sql(const Expression& condition, const ColumnSql& column,
                          Quote text = nullptr);
std::string misfit_sql(const std::string& value, const ColumnType& to);

// True if both are NULL, or the same to the last byte. Two TIMESTAMPs have to be the same moment.
std::string equality_sql(const std::string& a, const ColumnType& a_type, const std::string& b,
                         const ColumnType& b_type);

std::optional<Conversion> conversion(const std::string& value, const ColumnType& from,
                                     const ColumnType& to, Flavor flavor);

// The most bytes that a value of a CHAR or VARCHAR type takes in this column.
std::int64_t bytes_of(const ColumnType& type, const LiveColumn& column);

}  // namespace ts::mysql
