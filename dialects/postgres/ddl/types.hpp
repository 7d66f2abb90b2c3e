// PostgreSQL's types, literals and column definitions: from values to SQL, and back.
#pragma once

#include <string>
#include <string_view>

#include "dialects/common.hpp"

namespace ts::postgres {

std::string qualified(std::string_view schema, std::string_view name);

// PostgreSQL stores no such text.
inline bool has_nul(std::string_view text) { return text.find('\0') != text.npos; }

// Means the same whatever standard_conforming_strings is.
std::string text_sql(std::string_view text);

// For code, so that a reader of the plan meets no doubled quotes. The second is a DO statement.
std::string dollar_quoted(std::string_view text);
std::string block_sql(std::string_view body);

ColumnType native_type(const ColumnType& type);
ColumnType stored_type(const DeclaredColumn& column);  // the same, of one that may have a spec
std::string type_sql(const ColumnType& type);

// These take what format_type and pg_get_expr give.
ColumnType parse_type(std::string_view spelling);
Default parse_default(std::string_view sql, const ColumnType& type);

// jsonb keeps neither the spacing nor the order of keys.
std::string canonical_json(const std::string& text);

// NULL if there is none.
std::string default_sql(const Column& column);
std::string column_sql(const LiveColumn& column);
std::string collated_type_sql(const LiveColumn& column);
std::string comment_sql(std::string_view object, std::string_view comment);
std::string condition_sql(const Expression& condition, const ColumnSql& column);
std::string misfit_sql(const std::string& value, const ColumnType& to);

// Without `has_is_json`, which came with PostgreSQL 16, no text can be tested for being JSON.
std::optional<Conversion> conversion(const std::string& value, const ColumnType& from,
                                     const ColumnType& to, bool has_is_json = true);

// A HAVING condition: whether the sequence of `column` would give a value that a row has.
std::string lagging_sql(const LiveColumn& column);

// Lets the sequence of a serial column give all values of the column's type. Others may draw from
// it too, so it is never narrowed, and one that cycles keeps its end.
Strings sequence_widening(const LiveColumn& column);

// Has each open session compile the routines anew that read the column, whose type has changed.
Strings recompilations(const LiveTable& table, const std::string& column);

// Whether PostgreSQL has to write every row again.
bool rewrites(const ColumnType& from, const ColumnType& to);

}  // namespace ts::postgres
