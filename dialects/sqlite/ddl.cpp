#include "dialects/sqlite/ddl.hpp"

#include <algorithm>
#include <span>

#include "dialects/common.hpp"

namespace ts::sqlite {
namespace {

struct Token {
  std::size_t start;  // of the space and comments before it
  std::size_t end;
  std::string_view text;
  int depth;  // of parentheses, where a pair counts as outside itself

  bool is(std::string_view word) const { return equal_ignoring_case(text, word); }
  bool is_any(std::initializer_list<std::string_view> words) const {
    return std::any_of(words.begin(), words.end(), [&](std::string_view word) { return is(word); });
  }
};

using Tokens = std::span<const Token>;

bool is_word_part(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' ||
         c == '$' || static_cast<unsigned char>(c) >= 0x80;
}

std::size_t past(std::string_view sql, std::string_view mark, std::size_t from) {
  const std::size_t at = sql.find(mark, from);
  return at == sql.npos ? sql.size() : at + mark.size();
}

std::size_t skip_space(std::string_view sql, std::size_t at) {
  while (at < sql.size()) {
    if (contains(" \t\n\f\r", sql.substr(at, 1))) {
      ++at;
    } else if (sql.substr(at).starts_with("--")) {
      at = past(sql, "\n", at);
    } else if (sql.substr(at).starts_with("/*")) {
      at = past(sql, "*/", at + 2);
    } else {
      break;
    }
  }
  return at;
}

std::size_t token_end(std::string_view sql, std::size_t at) {
  const char first = sql[at];
  if (first == '[') return past(sql, "]", at);
  if (first == '\'' || first == '"' || first == '`') {
    read_quoted(sql, at, false);
    return at;
  }
  if (!is_word_part(first)) return at + 1;
  while (at < sql.size() && is_word_part(sql[at])) ++at;
  return at;
}

std::vector<Token> tokens_of(std::string_view sql) {
  std::vector<Token> tokens;
  int depth = 0;
  for (std::size_t start = 0, at = 0; (at = skip_space(sql, start)) < sql.size();) {
    const std::size_t end = token_end(sql, at);
    if (sql[at] == ')') --depth;
    tokens.push_back({start, end, sql.substr(at, end - at), depth});
    if (sql[at] == '(') ++depth;
    start = end;
  }
  return tokens;
}

std::string name_of(const Token& token) {
  const std::string_view text = token.text;
  if (text.starts_with('[')) return std::string(text.substr(1, text.size() - 2));
  std::size_t at = 0;
  return is_word_part(text[0]) ? std::string(text) : read_quoted(text, at, false).value_or("");
}

class ItemParser {
 public:
  ItemParser(std::string_view sql, Tokens tokens) : sql_(sql), tokens_(tokens) {}

  Item parse() {
    Item item;
    std::size_t at = 0;
    if (!tokens_[0].is_any({"CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN"})) {
      column_ = item.column = name_of(tokens_[0]);
      item.head = text(0, 1);
      at = next_clause(1);
      item.type = text(1, at);
    }
    while (at < tokens_.size()) {
      const bool is_named = tokens_[at].is("CONSTRAINT") && at + 2 < tokens_.size();
      const std::size_t keyword = is_named ? at + 2 : at;
      const std::size_t end = next_clause(keyword + 1);
      Clause& clause = item.clauses.emplace_back(read_clause(keyword, end));
      clause.text = text(at, end);
      if (is_named) clause.name = name_of(tokens_[at + 1]);
      at = end;
    }
    return item;
  }

 private:
  std::string text(std::size_t from, std::size_t to) const {
    if (from >= to) return "";
    return std::string(sql_.substr(tokens_[from].start, tokens_[to - 1].end - tokens_[from].start));
  }

  bool starts_clause(std::size_t at) const {
    const Token& token = tokens_[at];
    if (token.depth != 1) return false;
    if (at > 1 && tokens_[at - 1].is_any({"NOT", "SET", "DEFAULT", "ALWAYS"}) &&
        !(tokens_[at - 1].is("DEFAULT") && tokens_[at - 2].is("SET"))) {
      return false;
    }
    const auto is_before = [&](std::string_view word) {
      return at + 1 < tokens_.size() && tokens_[at + 1].is(word);
    };
    if (token.is_any({"CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN"})) return true;
    return column_ && (token.is_any({"NULL", "DEFAULT", "COLLATE", "REFERENCES", "AS"}) ||
                       (token.is("NOT") && is_before("NULL")) ||
                       (token.is("GENERATED") && is_before("ALWAYS")));
  }

  std::size_t next_clause(std::size_t at) const {
    while (at < tokens_.size() && !starts_clause(at)) ++at;
    return at;
  }

  // The first name after each comma of the first parentheses.
  Strings key_columns(std::size_t from, std::size_t to) const {
    if (column_) return {*column_};
    Strings names;
    for (std::size_t at = from + 1; at < to && !(tokens_[at].depth == 1 && tokens_[at].is(")"));
         ++at) {
      if (tokens_[at].depth == 2 && tokens_[at - 1].is_any({"(", ","})) {
        names.push_back(name_of(tokens_[at]));
      }
    }
    return names;
  }

  Clause read_clause(std::size_t from, std::size_t to) const {
    using enum Clause::Kind;
    const Token& keyword = tokens_[from];
    if (keyword.is("NOT")) return {NotNull};
    if (keyword.is("NULL")) return {Null};
    if (keyword.is("CHECK")) return {Check};
    if (keyword.is("DEFAULT")) {
      return {.kind = Default, .value = std::string(trim(text(from + 1, to)))};
    }
    if (keyword.is("PRIMARY")) return {.kind = Primary, .columns = key_columns(from, to)};
    if (keyword.is("UNIQUE")) return {.kind = Unique, .columns = key_columns(from, to)};
    if (!keyword.is_any({"FOREIGN", "REFERENCES"})) return {Other};
    Clause key{.kind = ForeignKey, .columns = key_columns(from, to)};
    for (std::size_t at = from; at + 1 < to; ++at) {
      if (tokens_[at].is("REFERENCES")) key.target = name_of(tokens_[at + 1]);
    }
    return key;
  }

  std::string_view sql_;
  Tokens tokens_;
  std::optional<std::string> column_;
};

}  // namespace

std::optional<TableDefinition> parse_table(std::string_view sql) {
  // The catalog starts every statement with these words and the bare name.
  constexpr std::size_t kOpening = 3;
  const std::vector<Token> tokens = tokens_of(sql);
  if (tokens.size() <= kOpening || !tokens[0].is("CREATE") || !tokens[1].is("TABLE") ||
      !tokens[kOpening].is("(") || tokens[kOpening].depth != 0) {
    return std::nullopt;
  }
  TableDefinition definition;
  for (std::size_t first = kOpening + 1, at = first; at < tokens.size(); ++at) {
    const Token& token = tokens[at];
    if (token.depth > 1 || (token.depth == 1 && !token.is(","))) continue;
    if (at == first) return std::nullopt;
    Item& item = definition.items.emplace_back(
        ItemParser(sql, Tokens(tokens).subspan(first, at - first)).parse());
    item.tail = sql.substr(token.start, token.end - 1 - token.start);
    first = at + 1;
    if (token.depth == 1) continue;
    definition.options = sql.substr(token.end, tokens.back().end - token.end);
    return definition;
  }
  return std::nullopt;
}

std::string body_of(const TableDefinition& definition) {
  Strings items;
  for (const Item& item : definition.items) {
    items.push_back(item.head + item.type);
    for (const Clause& clause : item.clauses) items.back() += clause.text;
    items.back() += item.tail;
  }
  return "(" + join(items, ",") + ")" + definition.options;
}

bool has_keyword(std::string_view sql, std::string_view word) {
  if (!mentions(sql, word)) return false;
  const std::vector<Token> tokens = tokens_of(sql);
  return std::any_of(tokens.begin(), tokens.end(),
                     [&](const Token& token) { return token.is(word); });
}

std::string with_name(std::string_view sql, std::string_view name) {
  const std::vector<Token> tokens = tokens_of(sql);
  const std::size_t at = tokens.size() > 1 && tokens[1].is("UNIQUE") ? 3 : 2;
  if (at >= tokens.size()) return std::string(sql);
  return std::string(sql.substr(0, tokens[at].start)) + " " + double_quote(name) +
         std::string(sql.substr(tokens[at].end));
}

std::string without_comments(std::string_view sql) {
  std::string text;
  for (const Token& token : tokens_of(sql)) {
    if (!text.empty() && token.start + token.text.size() < token.end) text += ' ';
    text += token.text;
  }
  return text;
}

std::string from_parenthesis(std::string_view sql) {
  const std::vector<Token> tokens = tokens_of(sql);
  const auto open = std::ranges::find(tokens, "(", &Token::text);
  return open == tokens.end() ? "" : without_comments(sql.substr(open->end - 1));
}

std::string_view without_tail(std::string_view sql) {
  const std::vector<Token> tokens = tokens_of(sql);
  return tokens.empty() ? sql : sql.substr(0, tokens.back().end);
}

}  // namespace ts::sqlite
