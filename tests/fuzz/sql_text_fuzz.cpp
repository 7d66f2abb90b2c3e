// The input is a piece of SQL from an extras file, or the name of a type.
#include <cstdint>
#include <cstdlib>

#include "schema/sql/fragment.hpp"
#include "schema/sql/trigger_text.hpp"
#include "schema/table/keys.hpp"
#include "schema/table/type_names.hpp"

namespace {

// In parentheses, a piece that has no problem leaves what follows it alone.
void require_closed(const std::string& sql, std::string_view engine) {
  const std::string statement = "(" + sql + ") end";
  const std::vector<ts::SqlToken> tokens = ts::sql_tokens(statement, engine);
  if (!tokens.back().is("end") || tokens.back().depth != 0 ||
      ts::unwrapped("(" + sql + ")", engine) != ts::trim(sql)) {
    std::abort();
  }
}

// The tokens follow each other, and leave out nothing but space.
void require_whole(const std::string& sql, std::string_view engine) {
  std::string_view rest = sql;
  for (const ts::SqlToken& token : ts::tokens_and_comments(sql, engine)) {
    rest.remove_prefix(rest.find_first_not_of(" \t\r\n\f"));
    if (token.text.empty() || token.begin() != rest.data()) std::abort();
    rest.remove_prefix(token.text.size());
  }
  if (rest.find_first_not_of(" \t\r\n\f") != rest.npos) std::abort();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text(reinterpret_cast<const char*>(data), size);
  ts::outline_of_sql(text);
  ts::with_new_name(text, "a", "b");
  if (const auto type = ts::type_named(text)) ts::can_store(*type, "1");
  for (const char* engine : {"", "mysql", "postgres", "sqlite"}) {
    require_whole(text, engine);
    ts::terms_of_index(text, engine);
    ts::compares_rows(text, engine);
    if (!ts::same_tokens(text, text, engine)) std::abort();
    ts::rules_in(text, engine);
    ts::statement_problem(text, engine);
    ts::names_used(text, engine, {"a"});
    ts::row_copy_in("g", text, engine, {"t"});
    ts::uses_table(text, engine, "t");
    ts::columns_beside_row(text, engine, {"a"});
    if (ts::sql_problem(text, engine).empty()) require_closed(text, engine);
  }
  return 0;
}
