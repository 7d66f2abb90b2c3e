#include "schema/table/specs.hpp"

#include "schema/sql/lexer.hpp"

namespace ts {

std::string text_for(const ByEngine& texts, std::string_view engine) {
  auto found = texts.find(engine);
  if (found == texts.end()) found = texts.find("");
  return found == texts.end() ? "" : found->second;
}

// MySQL would take a name in double quotes for a string. What a backslash means in one of
// PostgreSQL's plain strings is up to a setting.
std::string sql_for(const ByEngine& texts, std::string_view engine) {
  std::string sql = text_for(texts, engine);
  const bool is_postgres = engine == "postgres";
  if (engine == "sqlite" || (!is_postgres && texts.contains(engine))) return sql;
  std::string result;
  const char* done = sql.data();
  for (const SqlToken& token : sql_tokens(sql, is_postgres ? engine : "")) {
    result.append(done, token.text.data());
    done = token.text.data() + token.text.size();
    const bool has_escapes = is_postgres && (result.ends_with('E') || result.ends_with('e'));
    if (token.kind == SqlToken::Kind::String && contains(token.text, "\\") && !has_escapes) {
      result += (is_postgres ? "E" : "") + replace_all(token.text, "\\", "\\\\");
    } else if (token.kind == SqlToken::Kind::QuotedName && !is_postgres) {
      result += enclose(token.name(), '`');
    } else {
      result += token.text;
    }
  }
  return result;
}

}  // namespace ts
