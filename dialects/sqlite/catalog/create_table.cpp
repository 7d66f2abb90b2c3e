#include "dialects/sqlite/catalog/create_table.hpp"

#include <algorithm>
#include <span>

#include "dialects/common.hpp"

namespace ts::sqlite {
namespace {

using Tokens = std::span<const SqlToken>;

SqlTokens tokens_of(std::string_view sql) { return sql_tokens(sql, "sqlite"); }

// SQLite takes a string where it wants a name.
std::string name_of(const SqlToken& token) {
  std::size_t at = 0;
  return token.kind == SqlToken::Kind::String ? read_quoted(token.text, at, false).value_or("")
                                              : token.name();
}

class ItemParser {
 public:
  // `start` is the end of the token before the item.
  ItemParser(const char* start, Tokens tokens) : start_(start), tokens_(tokens) {}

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
    return {from == 0 ? start_ : tokens_[from - 1].end(), tokens_[to - 1].end()};
  }

  bool starts_clause(std::size_t at) const {
    const SqlToken& token = tokens_[at];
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
    const SqlToken& keyword = tokens_[from];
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

  const char* start_;
  Tokens tokens_;
  std::optional<std::string> column_;
};

}  // namespace

std::optional<TableDefinition> parse_table(std::string_view sql) {
  // The catalog starts every statement with these words and the bare name.
  constexpr std::size_t kOpening = 3;
  const SqlTokens tokens = tokens_of(sql);
  if (tokens.size() <= kOpening || !tokens[0].is("CREATE") || !tokens[1].is("TABLE") ||
      !tokens[kOpening].is("(") || tokens[kOpening].depth != 0) {
    return std::nullopt;
  }
  TableDefinition definition;
  for (std::size_t first = kOpening + 1, at = first; at < tokens.size(); ++at) {
    const SqlToken& token = tokens[at];
    if (token.depth > 1 || (token.depth == 1 && !token.is(","))) continue;
    if (at == first) return std::nullopt;
    Item& item = definition.items.emplace_back(
        ItemParser(tokens[first - 1].end(), Tokens(tokens).subspan(first, at - first)).parse());
    item.tail = {tokens[at - 1].end(), token.begin()};
    first = at + 1;
    if (token.depth == 1) continue;
    definition.options = {token.end(), tokens.back().end()};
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
  return has_any(tokens_of(sql), [&](const SqlToken& token) { return token.is(word); });
}

std::string with_name(std::string_view sql, std::string_view name) {
  const SqlTokens tokens = tokens_of(sql);
  const std::size_t at = tokens.size() > 1 && tokens[1].is("UNIQUE") ? 3 : 2;
  if (at >= tokens.size()) return std::string(sql);
  return std::string(sql.data(), tokens[at - 1].end()) + " " + double_quote(name) +
         std::string(tokens[at].end(), sql.data() + sql.size());
}

std::string without_comments(std::string_view sql) {
  std::string text;
  const char* last = nullptr;
  for (const SqlToken& token : tokens_of(sql)) {
    if (last && last < token.begin()) text += ' ';
    text += token.text;
    last = token.end();
  }
  return text;
}

std::string from_parenthesis(std::string_view sql) {
  const SqlTokens tokens = tokens_of(sql);
  const auto open = std::ranges::find(tokens, "(", &SqlToken::text);
  return open == tokens.end() ? "" : without_comments({open->begin(), tokens.back().end()});
}

std::string_view without_tail(std::string_view sql) {
  const SqlTokens tokens = tokens_of(sql);
  return tokens.empty() ? sql : std::string_view(sql.data(), tokens.back().end());
}

}  // namespace ts::sqlite
