// What SHOW CREATE TABLE tells, and information_schema does not. It gives each column, index and
// constraint a line of its own.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "schema/table/catalog.hpp"

namespace ts::mysql {

// The three statements that give the table's text as their one result. Converted for the client,
// that text would lose the emoji of an expression.
Strings show_create_sql(std::string_view table);

// The first separator that is in no string, quoted name, comment or parentheses, or else the end.
std::size_t end_of_word(std::string_view text, std::string_view separators);

// Split at the spaces that are inside none of those.
std::vector<std::string_view> words_of(std::string_view line);

// The rest of the line that starts so. Empty if there is none.
std::string_view line_after(std::string_view definition, const std::string& start);

// The line of a column, or of a named constraint, after its name. Empty if there is none.
std::string_view column_line(std::string_view definition, std::string_view column);
std::string_view constraint_line(std::string_view definition, std::string_view constraint);

// Adds the parts of the table, and what its text says against a job.
void read_parts(std::string_view definition, LiveTable& table);

// Whether one of the table's foreign keys does anything but refuse.
bool has_cascades(std::string_view definition, const LiveTable& table);

// These take such a line.

// The SQL after DEFAULT or CHECK: an expression without its parentheses, a string, or a word.
std::optional<std::string_view> clause_in(std::string_view line, std::string_view keyword);

// Those that MODIFY resets, and that the catalog does not show: COLUMN_FORMAT, SRID and the like.
std::vector<OpaqueClause> settings_in(std::string_view line);

OnDelete on_delete_in(std::string_view line);

}  // namespace ts::mysql
