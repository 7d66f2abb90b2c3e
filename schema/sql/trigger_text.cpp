#include "schema/sql/trigger_text.hpp"

#include <span>

#include "schema/lists.hpp"
#include "schema/sql/lexer.hpp"

namespace ts {
namespace {

using Words = std::span<const SqlToken>;

bool is_row(const SqlToken& token) { return token.is("new") || token.is("old"); }

// The position of the last part of the name that starts at `at`.
std::size_t bare_name_at(Words words, std::size_t at) {
  while (at + 2 < words.size() && words[at + 1].is(".")) at += 2;
  return at;
}

bool names_table_at(Words words, std::size_t at, std::string_view table) {
  if (at + 1 < words.size() && words[at].is("ONLY")) ++at;
  return at < words.size() && !table.empty() &&
         equal_ignoring_case(words[bare_name_at(words, at)].name(), table);
}

// `insert` is one statement, from its first word on.
bool takes_whole_row(Words insert, const Strings& sources) {
  int depth = insert.front().depth;  // of its list of values
  bool has_star = false;
  for (std::size_t at = 2; at < insert.size(); ++at) {
    const SqlToken& token = insert[at];
    if (token.depth != depth) continue;
    if (token.is("VALUES")) ++depth;
    const SqlToken& last = insert[at - 1];
    if (at > 3 && token.is("*") && last.is(".") &&
        is_row(insert[insert[at - 2].is(")") ? at - 3 : at - 2])) {
      return true;
    }
    has_star = has_star || (token.is("*") && (last.is(".") || last.is(",") || last.is("SELECT")));
    const auto follows = [&](const std::string& name) {
      return names_table_at(insert, at + 1, name);
    };
    if (token.is("FROM")) return has_star && has_any(sources, follows);
  }
  return false;
}

}  // namespace

std::optional<RowCopy> row_copy_in(const std::string& trigger, std::string_view sql,
                                   std::string_view engine, const Strings& sources) {
  std::string text(sql);
  // EXECUTE has its statement in a string, and the row as a parameter.
  if (contains(text, "($1).*")) text = replace_all(replace_all(text, "($1).*", "old.*"), "'", " ");
  const std::vector<SqlToken> tokens = sql_tokens(text, engine);
  const auto is = [](std::string_view word) {
    return [word](const SqlToken& token) { return token.is(word); };
  };
  for (auto start = tokens.begin(); start != tokens.end();) {
    start = std::find_if(start, tokens.end(), is("INTO"));
    const Words insert(start, std::find_if(start, tokens.end(), is(";")));
    start += std::ssize(insert);
    if (insert.size() < 4 || !takes_whole_row(insert, sources)) continue;
    const std::size_t at = bare_name_at(insert, 1);
    const bool is_folded = engine == "postgres" && insert[at].kind == SqlToken::Kind::Word;
    const std::string target = is_folded ? to_lower(insert[at].text) : insert[at].name();
    return RowCopy{trigger, target == sources.front() ? "" : target,
                   at + 1 < insert.size() && insert[at + 1].is("(")};
  }
  return std::nullopt;
}

bool uses_table(std::string_view sql, std::string_view engine, std::string_view table) {
  static const Strings leads = {"from", "join", "into", "update", "table"};
  const SqlTokens tokens = sql_tokens(sql, engine);
  for (std::size_t at = 0; at < tokens.size(); ++at) {
    if (contains(leads, to_lower(tokens[at].text)) && names_table_at(tokens, at + 1, table)) {
      return true;
    }
  }
  return false;
}

bool compares_rows(std::string_view sql, std::string_view engine) {
  const std::string text = replace_all(sql, ".*", "");
  std::vector<SqlToken> tokens = sql_tokens(text, engine);
  std::erase_if(tokens, [](const SqlToken& t) { return t.is_any({"(", ")", "row"}); });
  const auto is_whole = [&](std::size_t at) {
    return is_row(tokens[at]) && (at + 1 == tokens.size() || !tokens[at + 1].is("."));
  };
  constexpr std::size_t kLongestOperator = 4;  // IS NOT DISTINCT FROM
  for (std::size_t at = 0; at + 2 < tokens.size(); ++at) {
    if (!is_whole(at) || !tokens[at + 1].is_any({"is", "=", "<", "!"})) continue;
    for (std::size_t to = at + 2; to < std::min(at + 2 + kLongestOperator, tokens.size()); ++to) {
      if (is_whole(to)) return true;
    }
  }
  return false;
}

Strings columns_beside_row(std::string_view sql, std::string_view engine, const Strings& columns) {
  const SqlTokens tokens = sql_tokens(sql, engine);
  Strings used;
  for (std::size_t at = 0; at < tokens.size(); ++at) {
    const bool is_of_row = at > 1 && tokens[at - 1].is(".") && is_row(tokens[at - 2]);
    if (!is_of_row) used.push_back(to_lower(tokens[at].name()));
  }
  Strings found = columns;
  std::erase_if(found, [&](const std::string& name) { return !contains(used, to_lower(name)); });
  return found;
}

}  // namespace ts
