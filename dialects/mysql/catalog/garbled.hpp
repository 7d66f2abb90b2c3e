// What information_schema garbles of a column, and MODIFY would make true. It has `?` for what
// three-byte UTF-8 lacks, and on MySQL it ends a default of bytes at the first zero. Of a FLOAT it
// has six digits.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

// BINARY and VARBINARY.
bool holds_bytes(const ColumnType& type);

// A FLOAT that has no fixed scale, whose text has fewer digits than its value.
bool is_short_float(const ColumnType& type);

// The value of SQL that is one string, or one constant in hex.
std::optional<std::string> bytes_in(std::string_view sql);

// One form for each default of a column that holds bytes, however it was written.
Default default_of_bytes(std::string bytes, const ColumnType& type, Flavor flavor);

// Whether DEFAULT() has to tell the constant that is the column's default, or SHOW CREATE TABLE.
bool may_have_garbled_constant(const LiveColumn& column, Flavor flavor);
void restore_constant(std::string value, LiveColumn& column, Flavor flavor);

// Whether only SHOW CREATE TABLE has one of the column's expressions right.
bool may_have_garbled_sql(const LiveColumn& column, Flavor flavor);

// Takes the column's line of that text.
void restore_sql(std::string_view line, LiveColumn& column, Flavor flavor);

// Gives each ENUM and SET that shows a `?` its true values, or else marks it as garbled.
void restore_values(Connection& connection, const Instance& server, Catalog& catalog);

}  // namespace ts::mysql
