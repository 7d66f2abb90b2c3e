#include "schema/sql/lexer.hpp"

#include <algorithm>

namespace ts {
namespace {

using Lexeme = SqlToken::Kind;

bool is_in_word(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' ||
         c == '$' || static_cast<unsigned char>(c) >= 0x80;
}

char unescaped(char letter) {
  switch (letter) {
    case '0': return '\0';
    case 'b': return '\b';
    case 'n': return '\n';
    case 'r': return '\r';
    case 't': return '\t';
    case 'Z': return '\x1A';
    default: return letter;
  }
}

// Hands `take` each character of the value that `sql` starts with. Gives its length with the
// quotes, or 0 if it has no end.
template <typename Take>
std::size_t scan_quoted(std::string_view sql, bool has_backslashes, const Take& take) {
  const char mark = sql[0] == '[' ? ']' : sql[0];
  for (std::size_t at = 1; at < sql.size(); ++at) {
    const bool has_next = at + 1 < sql.size();
    if (has_backslashes && sql[at] == '\\' && has_next) {
      take(unescaped(sql[++at]));
    } else if (sql[at] != mark) {
      take(sql[at]);
    } else if (has_next && sql[at + 1] == sql[0] && mark != ']') {
      take(sql[++at]);
    } else {
      return at + 1;
    }
  }
  return 0;
}

// 0 if `sql` starts with none. One that has no end takes all the rest.
std::size_t comment_length(std::string_view sql, std::string_view engine) {
  const bool is_mysql = has_backslash_escapes(engine);
  // To MySQL, `a--1` is a sum.
  const bool has_dashes = sql.starts_with("--") && (!is_mysql || sql.size() == 2 || sql[2] <= ' ');
  if (has_dashes || (is_mysql && sql[0] == '#')) return std::min(sql.find('\n'), sql.size());
  if (!sql.starts_with("/*")) return 0;
  int depth = 1;
  for (std::size_t at = 2; at + 1 < sql.size(); ++at) {
    const std::string_view pair = sql.substr(at, 2);
    if (pair != "*/" && (pair != "/*" || engine != "postgres")) continue;
    depth += pair == "*/" ? -1 : 1;
    if (++at; depth == 0) return at + 1;
  }
  return sql.size();
}

}  // namespace

bool has_backslash_escapes(std::string_view engine) {
  return engine == "mysql" || engine == "mariadb";
}

bool SqlToken::is_any(std::initializer_list<std::string_view> words) const {
  return std::ranges::any_of(words, [&](std::string_view word) { return is(word); });
}

std::string SqlToken::name() const {
  std::size_t at = 0;
  if (kind == Lexeme::QuotedName) return read_quoted(text, at, false).value_or("");
  return kind == Lexeme::Word ? std::string(text) : "";
}

SqlToken first_token(std::string_view sql, std::string_view engine) {
  const char first = sql[0];
  if (is_in_word(first)) {
    return {Lexeme::Word, sql.substr(0, std::ranges::find_if_not(sql, is_in_word) - sql.begin())};
  }
  const bool is_mysql = has_backslash_escapes(engine);
  const bool is_string = first == '\'' || (first == '"' && is_mysql);
  if (is_string || first == '"' || (first == '`' && engine != "postgres") ||
      (first == '[' && engine == "sqlite")) {
    const std::size_t length = scan_quoted(sql, is_string && is_mysql, [](char) {});
    if (length == 0) return {Lexeme::Unclosed, sql};
    return {is_string ? Lexeme::String : Lexeme::QuotedName, sql.substr(0, length)};
  }
  if (is_mysql && sql.starts_with("/*!")) return {Lexeme::Symbol, sql.substr(0, 3)};
  if (is_mysql && sql.starts_with("*/")) return {Lexeme::Symbol, sql.substr(0, 2)};
  const std::size_t length = comment_length(sql, engine);
  return {length > 0 ? Lexeme::Comment : Lexeme::Symbol,
          sql.substr(0, std::max<std::size_t>(length, 1))};
}

SqlTokens tokens_and_comments(std::string_view sql, std::string_view engine) {
  SqlTokens tokens;
  int depth = 0;
  for (std::size_t at = 0; (at = sql.find_first_not_of(" \t\r\n\f", at)) != sql.npos;) {
    SqlToken& token = tokens.emplace_back(first_token(sql.substr(at), engine));
    if (token.closes()) --depth;
    token.depth = depth;
    if (token.opens()) ++depth;
    at += token.text.size();
  }
  return tokens;
}

SqlTokens sql_tokens(std::string_view sql, std::string_view engine) {
  SqlTokens tokens = tokens_and_comments(sql, engine);
  std::erase_if(tokens, [](const SqlToken& token) { return token.kind == Lexeme::Comment; });
  return tokens;
}

std::optional<std::string> read_quoted(std::string_view sql, std::size_t& at,
                                       bool has_backslashes) {
  std::string value;
  const std::size_t length =
      scan_quoted(sql.substr(at), has_backslashes, [&](char c) { value += c; });
  at = length == 0 ? sql.size() : at + length;
  return length == 0 ? std::nullopt : std::optional(std::move(value));
}

}  // namespace ts
