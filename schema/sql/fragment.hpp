// Pieces of SQL that a file gives as such: a condition, a default, the rest of an index. They are
// split into tokens, and never parsed.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "schema/sql/lexer.hpp"

namespace ts {

constexpr std::size_t kLongestSql = 8192;
constexpr int kDeepestSql = 64;

// Why the piece could reach beyond its place in a statement, for the server or for a client that
// runs a script. Empty if it cannot.
std::string sql_problem(std::string_view sql, std::string_view engine);

// The same for a whole statement, which also has to be one that a transaction can take back.
std::string statement_problem(std::string_view sql, std::string_view engine);

// Without what only tells how a string was sent: MySQL's `_utf8mb4` ahead of it, and PostgreSQL's
// `E` where that serves to double a backslash.
std::string with_plain_strings(std::string_view sql, std::string_view engine);

// But for that, their spaces, the case of words, the quotes around names, and parentheses around it
// all.
bool same_tokens(std::string_view a, std::string_view b, std::string_view engine);

// What no server rewrites: no case, spaces, parentheses, casts, or quotes around names. Pieces with
// one outline may well differ, as `(a + b) * c` and `a + b * c` do.
std::string outline_of_sql(std::string_view sql);

// Those of `names` that it has where a column may stand, in their own order.
Strings names_used(std::string_view sql, std::string_view engine, const Strings& names);

// Those of `names` that it is sure to read from a row of `table`. In a subquery, a bare name may be
// another table's.
Strings own_names_used(std::string_view sql, std::string_view engine, std::string_view table,
                       const Strings& names);

// The words that a parenthesis follows, in lower case unless they are quoted.
Strings names_called(std::string_view sql, std::string_view engine);

// As a server has it once the column `from` is renamed, but for the quotes.
std::string with_new_name(std::string_view sql, std::string_view from, std::string_view to);

// With what `replace` gives in the place of each name that may be a column's, unless that is empty.
std::string with_columns(std::string_view sql, std::string_view engine,
                         const std::function<std::string(const SqlToken&)>& replace);

// Without a pair of parentheses that encloses all of it.
std::string_view unwrapped(std::string_view sql, std::string_view engine);

// What follows the table's name in CREATE INDEX, as a query can use it.
struct IndexTerms {
  Strings keys{};
  std::string condition{};
};
IndexTerms terms_of_index(std::string_view clause, std::string_view engine);

}  // namespace ts
