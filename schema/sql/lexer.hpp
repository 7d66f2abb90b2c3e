// The one lexer of SQL: that of a file, of a catalog, and our own. `engine` is a dialect's name, or
// empty for SQL that is meant for every engine. It takes any text, in time linear in its size.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "schema/text.hpp"

namespace ts {

struct SqlToken {
  enum class Kind : std::uint8_t {
    Word,  // a keyword, a bare name or a number
    QuotedName,
    String,
    Symbol,  // one character; or `/*!` or `*/`, around what only some MySQL releases read
    Comment,
    Unclosed,  // a quote with no end, and all that follows it
  };

  Kind kind;
  std::string_view text;  // a part of what was given
  int depth = 0;          // of parentheses and brackets, where a pair counts as outside itself

  bool is(std::string_view word) const { return equal_ignoring_case(text, word); }
  bool is_any(std::initializer_list<std::string_view> words) const;
  bool opens() const { return text == "(" || text == "[" || text == "/*!"; }
  bool closes() const { return text == ")" || text == "]" || text == "*/"; }

  // A word as it is, and a quoted name without its quotes. Empty for any other token.
  std::string name() const;

  const char* begin() const { return text.data(); }
  const char* end() const { return text.data() + text.size(); }
};

using SqlTokens = std::vector<SqlToken>;

// The one that `sql` starts with. That is not empty, and a space counts as a symbol.
SqlToken first_token(std::string_view sql, std::string_view engine);

SqlTokens tokens_and_comments(std::string_view sql, std::string_view engine);
SqlTokens sql_tokens(std::string_view sql, std::string_view engine);  // without the comments

// The value of the string or the name whose opening quote is at `at`, which moves past its end.
// Nothing if there is no end.
std::optional<std::string> read_quoted(std::string_view sql, std::size_t& at, bool has_backslashes);

// Whether a backslash in a string escapes what follows it, as it does for MySQL and MariaDB.
bool has_backslash_escapes(std::string_view engine);

}  // namespace ts
