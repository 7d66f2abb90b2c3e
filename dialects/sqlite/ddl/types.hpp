// SQLite's types, literals and column definitions: from values to SQL, and back.
#pragma once

#include <string>
#include <string_view>

#include "dialects/common.hpp"

namespace ts::sqlite {

// The spelling of a column's type where it declares none.
constexpr std::string_view kNoType = "no type";

std::string text_sql(std::string_view text);

// SQLite stores by affinity, and knows no lengths or signs.
ColumnType native_type(const ColumnType& type);
ColumnType parse_type(std::string_view declared);
std::string type_sql(const ColumnType& type);
bool is_long_decimal(const ColumnType& type);  // a native one that is kept as text

// Only a column with the same affinity, or with none, keeps each value as another has it.
ColumnType archive_type(const LiveColumn& column, const LiveTable& table, const LiveColumn* own);

// Whether its name makes a column keep numbers as text. That of a date, a time or JSON does not.
bool has_text_affinity(const ColumnType& type);

// Takes the SQL after DEFAULT.
Default parse_default(std::string_view sql, const ColumnType& type);

// NULL if there is none.
std::string default_sql(const Column& column);

std::string column_sql(const LiveColumn& column);
std::string index_sql(const Index& index, const std::string& table);
std::optional<Conversion> conversion(const std::string& value, const ColumnType& to);
std::string condition_sql(const Expression& condition, const LiveTable& table,
                          const ColumnSql& column);

}  // namespace ts::sqlite
