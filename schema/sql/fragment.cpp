#include "schema/sql/fragment.hpp"

#include <fmt/core.h>

#include <span>

#include "schema/lists.hpp"

namespace ts {
namespace {

using TokenKind = SqlToken::Kind;
using TokenSpan = std::span<const SqlToken>;

// Whether a backslash escapes a quote depends on the engine, and on PostgreSQL's settings.
bool has_escaped_quote(std::string_view text) {
  for (std::size_t at = 0; at + 1 < text.size(); ++at) {
    if (text[at] == '\\' && (text[++at] == '\'' || text[at] == '"')) return true;
  }
  return false;
}

std::string token_problem(const SqlToken& token, std::string_view rest, std::string_view engine) {
  if (token.kind == TokenKind::Unclosed) return "a quote is not closed";
  if (token.depth < 0) return "a parenthesis closes that was not opened";
  if (token.depth >= kDeepestSql) return fmt::format("it nests deeper than {}", kDeepestSql);
  if (token.kind == TokenKind::QuotedName && contains(token.text, "\\")) {
    return "a name has a backslash";
  }
  if (token.kind == TokenKind::String && !has_backslash_escapes(engine) &&
      has_escaped_quote(token.text)) {
    return "a backslash stands before a quote";
  }
  if (engine.empty() && (token.text.starts_with('`') || token.is("[") || token.is("]"))) {
    return "only some engines read backquotes and brackets";
  }
  if (token.kind == TokenKind::Word && contains(token.text, "$")) return "it has a stray `$`";
  if (token.kind != TokenKind::Symbol && token.kind != TokenKind::Comment) return "";
  if (rest.starts_with("--") || rest.starts_with("/*") || rest.starts_with("*/") ||
      (rest.starts_with('#') && engine != "postgres")) {
    return "it has a comment";
  }
  return contains(";\\`", token.text) ? fmt::format("it has a stray `{}`", token.text) : "";
}

// The position after a type that starts at `at`: `public."Mood"[]`, `timestamp(3) with time zone`.
std::size_t past_type(TokenSpan tokens, std::size_t at) {
  static const Strings words = split("varying precision with without time zone [ ]", ' ');
  for (++at; at < tokens.size(); ++at) {
    if (tokens[at].is(".")) {
      ++at;
    } else if (tokens[at].is("(")) {
      while (at + 1 < tokens.size() && !tokens[at].is(")")) ++at;
    } else if (!contains(words, tokens[at].text)) {
      break;
    }
  }
  return at;
}

std::string text_between(const SqlToken& first, const SqlToken& last) {
  return {first.begin(), last.end()};
}

// Without its order and its operator class, and with MySQL's prefix spelt out.
std::string key_value(TokenSpan key, std::string_view engine) {
  static const Strings order = split("asc desc nulls first last", ' ');
  while (key.size() > 1 &&
         (contains(order, to_lower(key.back().text)) || key.back().text.ends_with("_ops"))) {
    key = key.first(key.size() - 1);
    if (key.size() > 2 && key.back().is(".")) key = key.first(key.size() - 2);
  }
  if (has_backslash_escapes(engine) && key.size() == 4 && key[1].is("(")) {
    return fmt::format("LEFT({}, {})", key[0].text, key[2].text);
  }
  return text_between(key.front(), key.back());
}

// Of those in expressions that no engine takes for a column.
bool is_keyword(const SqlToken& token) {
  return token.is_any({"AND", "AS", "BETWEEN", "CASE", "COLLATE", "DISTINCT", "ELSE", "FROM", "IN",
                       "IS", "NOT", "NULL", "OR", "THEN", "WHEN", "WHERE"});
}

bool is_function(const SqlTokens& tokens, std::size_t at) {
  return tokens[at].kind == TokenKind::Word && at + 1 < tokens.size() && tokens[at + 1].is("(");
}

std::string text_problem(std::string_view sql, std::string_view engine) {
  if (sql.size() > kLongestSql) return fmt::format("it is longer than {} bytes", kLongestSql);
  if (has_any(sql, [](unsigned char c) { return c < ' ' && c != '\n' && c != '\t'; })) {
    return "it has a control character";
  }
  const SqlTokens tokens = tokens_and_comments(sql, engine);
  if (tokens.empty()) return "it is empty";
  std::string open;
  for (const SqlToken& token : tokens) {
    std::string problem = token_problem(token, sql.substr(token.text.data() - sql.data()), engine);
    if (!problem.empty()) return problem;
    if (token.is("(") || token.is("[")) open += token.is("(") ? ')' : ']';
    if (!token.is(")") && !token.is("]")) continue;
    if (!open.ends_with(token.text)) break;
    open.pop_back();
  }
  return open.empty() ? "" : "a parenthesis is not closed";
}

}  // namespace

std::string sql_problem(std::string_view sql, std::string_view engine) {
  std::string problem = text_problem(sql, engine);
  const auto is_stray = [](const SqlToken& token) { return token.is(",") && token.depth == 0; };
  return problem.empty() && has_any(sql_tokens(sql, engine), is_stray) ? "it has a stray `,`"
                                                                       : problem;
}

std::string statement_problem(std::string_view sql, std::string_view engine) {
  std::string problem = text_problem(sql, engine);
  if (!problem.empty() ||
      sql_tokens(sql, engine).front().is_any({"UPDATE", "DELETE", "INSERT", "WITH"})) {
    return problem;
  }
  return "it is no UPDATE, DELETE or INSERT";
}

std::string with_plain_strings(std::string_view sql, std::string_view engine) {
  const SqlTokens tokens = sql_tokens(sql, engine);
  std::string result;
  const char* done = sql.data();
  for (std::size_t at = 1; at < tokens.size(); ++at) {
    const SqlToken& lead = tokens[at - 1];
    const SqlToken& string = tokens[at];
    if (string.kind != TokenKind::String || lead.end() != string.begin()) continue;
    const bool doubles = lead.is("E") && !contains(replace_all(string.text, "\\\\", ""), "\\");
    if (!doubles && (!lead.text.starts_with('_') || lead.is("_binary"))) continue;
    result.append(done, lead.begin());
    result += doubles ? replace_all(string.text, "\\\\", "\\") : std::string(string.text);
    done = string.end();
  }
  return result.append(done, sql.data() + sql.size());
}

bool same_tokens(std::string_view a, std::string_view b, std::string_view engine) {
  // Only PostgreSQL tells "A" from a.
  const auto spelling = [&](const SqlToken& token) {
    if (token.kind == TokenKind::Word) return to_lower(token.text);
    if (token.kind != TokenKind::QuotedName) return std::string(token.text);
    return engine == "postgres" ? token.name() : to_lower(token.name());
  };
  const std::string first = with_plain_strings(unwrapped(a, engine), engine);
  const std::string second = with_plain_strings(unwrapped(b, engine), engine);
  return std::ranges::equal(sql_tokens(first, engine), sql_tokens(second, engine), {}, spelling,
                            spelling);
}

std::string outline_of_sql(std::string_view sql) {
  const std::string plain = with_plain_strings(sql, "");
  const SqlTokens tokens = sql_tokens(plain, "");
  std::string normal;
  for (std::size_t at = 0; at < tokens.size();) {
    const SqlToken& token = tokens[at++];
    const SqlToken* next = at < tokens.size() ? &tokens[at] : nullptr;
    if (token.is(":") && next && next->is(":")) {
      at = past_type(tokens, at + 1);
    } else if (token.is("USING") && next && next->is("btree")) {
      ++at;
    } else if (token.is("current_timestamp")) {
      normal += "now";
    } else if (token.kind == TokenKind::Word || token.kind == TokenKind::QuotedName) {
      normal += to_lower(token.name());
    } else if (token.kind != TokenKind::Symbol || !contains("()[]", token.text)) {
      normal += token.text;
    }
  }
  return normal;
}

Strings names_used(std::string_view sql, std::string_view engine, const Strings& names) {
  Strings used;
  with_columns(sql, engine, [&](const SqlToken& token) {
    used.push_back(to_lower(token.name()));
    return "";
  });
  Strings found = names;
  std::erase_if(found, [&](const std::string& name) { return !contains(used, to_lower(name)); });
  return found;
}

std::string with_columns(std::string_view sql, std::string_view engine,
                         const std::function<std::string(const SqlToken&)>& replace) {
  const SqlTokens tokens = sql_tokens(sql, engine);
  std::string result;
  const char* done = sql.data();
  int open_cases = 0;
  for (std::size_t at = 0; at < tokens.size(); ++at) {
    const SqlToken& token = tokens[at];
    if (token.is(":") && at + 2 < tokens.size() && tokens[at + 1].is(":")) {
      at = past_type(tokens, at + 2) - 1;
      continue;
    }
    if (token.is("CASE")) ++open_cases;
    const bool ends_case = token.is("END") && open_cases > 0;
    if (ends_case) --open_cases;
    const bool is_other = ends_case || (at > 0 && tokens[at - 1].is_any({"COLLATE", "AS"}));
    if (token.name().empty() || is_other || is_function(tokens, at) || is_keyword(token)) continue;
    const std::string replacement = replace(token);
    if (replacement.empty()) continue;
    const bool is_qualified =
        at > 1 && tokens[at - 1].is(".") && tokens[at - 2].text.data() >= done;
    result.append(done, tokens[is_qualified ? at - 2 : at].text.data());
    result += replacement;
    done = token.text.data() + token.text.size();
  }
  return result.append(done, sql.data() + sql.size());
}

std::string with_new_name(std::string_view sql, std::string_view from, std::string_view to) {
  // MySQL and MariaDB print each name in backquotes, and escape a string's quotes their own way.
  const auto is_backquoted = [](const SqlToken& token) { return token.text.starts_with('`'); };
  const bool is_mysqls = has_any(sql_tokens(sql, "mysql"), is_backquoted);
  return with_columns(sql, is_mysqls ? "mysql" : "", [&](const SqlToken& token) {
    return equal_ignoring_case(token.name(), from) ? enclose(to, is_backquoted(token) ? '`' : '"')
                                                   : "";
  });
}

std::string_view unwrapped(std::string_view sql, std::string_view engine) {
  sql = trim(sql);
  const SqlTokens tokens = sql_tokens(sql, engine);
  const auto is_outside = [](const SqlToken& token) { return token.depth == 0; };
  const bool is_wrapped = tokens.size() > 2 && tokens.front().is("(") && tokens.back().is(")") &&
                          std::ranges::count_if(tokens, is_outside) == 2;
  return is_wrapped ? trim({tokens.front().end(), tokens.back().begin()}) : sql;
}

Strings own_names_used(std::string_view sql, std::string_view engine, std::string_view table,
                       const Strings& names) {
  const SqlTokens tokens = sql_tokens(sql, engine);
  Strings used;
  std::optional<int> subquery;  // the depth of the outermost that is open
  for (std::size_t at = 0; at < tokens.size(); ++at) {
    const SqlToken& token = tokens[at];
    if (token.depth < subquery) subquery.reset();
    if (!subquery && token.is("SELECT")) subquery = token.depth;
    const bool is_qualified = at > 1 && tokens[at - 1].is(".");
    const bool qualifies = at + 1 < tokens.size() && tokens[at + 1].is(".");
    if (!qualifies &&
        (is_qualified ? equal_ignoring_case(tokens[at - 2].name(), table) : !subquery)) {
      used.push_back(to_lower(token.name()));
    }
  }
  Strings found = names_used(sql, engine, names);
  std::erase_if(found, [&](const std::string& name) { return !contains(used, to_lower(name)); });
  return found;
}

Strings names_called(std::string_view sql, std::string_view engine) {
  const SqlTokens tokens = sql_tokens(sql, engine);
  Strings names;
  for (std::size_t at = 0; at + 1 < tokens.size(); ++at) {
    const SqlToken& token = tokens[at];
    if (!tokens[at + 1].is("(")) continue;
    if (token.kind == SqlToken::Kind::QuotedName) names.push_back(token.name());
    if (token.kind == SqlToken::Kind::Word) names.push_back(to_lower(token.text));
  }
  return names;
}

IndexTerms terms_of_index(std::string_view clause, std::string_view engine) {
  const SqlTokens all = sql_tokens(clause, engine);
  const TokenSpan tokens(all);
  IndexTerms terms;
  std::size_t at = 0;
  while (at < tokens.size() && !tokens[at].is("(")) ++at;
  for (std::size_t start = ++at; at < tokens.size(); ++at) {
    const SqlToken& token = tokens[at];
    if (token.depth > 1 || (token.depth == 1 && !token.is(","))) continue;
    if (at > start) terms.keys.push_back(key_value(tokens.subspan(start, at - start), engine));
    start = at + 1;
    if (token.depth < 1) break;
  }
  for (; at + 1 < tokens.size(); ++at) {
    if (tokens[at].depth != 0 || !tokens[at].is("WHERE")) continue;
    terms.condition = text_between(tokens[at + 1], tokens.back());
    break;
  }
  return terms;
}

}  // namespace ts
