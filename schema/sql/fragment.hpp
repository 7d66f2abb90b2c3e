// Pieces of SQL that a file gives as such: a condition, a default, the rest of an index. They are
// split into tokens, and never parsed. `engine` is a dialect's name, or empty for every engine.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "schema/text.hpp"

namespace ts {

constexpr std::size_t kLongestSql = 8192;
constexpr int kDeepestSql = 64;

struct SqlToken {
  enum class Kind : std::uint8_t { Word, QuotedName, String, Symbol, Unclosed };

  Kind kind;
  std::string_view text;
  int depth;  // of parentheses and brackets, where a pair counts as outside itself

  bool is(std::string_view word) const { return equal_ignoring_case(text, word); }

  // A word as it is, and a quoted name without its quotes. Empty for any other token.
  std::string name() const;
};

std::vector<SqlToken> sql_tokens(std::string_view sql, std::string_view engine);

// Why the piece could reach beyond its place in a statement, for the server or for a client that
// runs a script. Empty if it cannot.
std::string sql_problem(std::string_view sql, std::string_view engine);

// What is left to compare once a server has rewritten it: no case, spaces, parentheses, casts, or
// quotes around names.
std::string normal_sql(std::string_view sql);

// Those of `names` that it has as words or as quoted names, in their own order.
Strings names_used(std::string_view sql, std::string_view engine, const Strings& names);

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
