#include "checker/befly/sql_names.hpp"

#include <fmt/core.h>

#include "checker/befly/extras_file.hpp"
#include "schema/sql/fragment.hpp"

namespace ts::befly {
namespace {

// Whether the token stands where only a column can, and no function, table, type or collation.
bool is_column_place(const std::vector<SqlToken>& tokens, std::size_t at,
                     const DeclaredTable& table) {
  using enum SqlToken::Kind;
  if (at + 1 < tokens.size()) {
    const SqlToken& next = tokens[at + 1];
    if (next.is("(") || next.is(".") || next.kind == String) return false;
  }
  if (at == 0) return true;
  const SqlToken& last = tokens[at - 1];
  return last.kind != QuotedName && !table.column(last.name()) && !last.text.ends_with(':') &&
         !has_any(Strings{")", ".", "AS", "COLLATE", "USING"},
                  [&](const std::string& word) { return last.is(word); });
}

// A bare word may be a keyword, so only an old name is told. SQLite would take any other quoted
// name for a string.
std::string name_problem(const SqlToken& token, const DeclaredTable& table) {
  const std::string name = token.name();
  const auto has_it = [&](const DeclaredColumn& column) {
    return equal_ignoring_case(column.name, name);
  };
  if (name.empty() || has_any(table.columns, has_it)) return "";
  const DeclaredColumn* renamed = find_first(table.columns, [&](const DeclaredColumn& column) {
    return equal_ignoring_case(column.other_names.renamed_from, name);
  });
  if (renamed) {
    return fmt::format("its SQL names {}; write {}, the new name", shown(name),
                       shown(renamed->name));
  }
  if (token.kind != SqlToken::Kind::QuotedName) return "";
  return fmt::format("its SQL names {}, and the table has no such column", shown(name));
}

}  // namespace

void check_names_in_sql(const DeclaredTable& table, Findings& findings) {
  const auto check = [&](const ByEngine& texts, Origin origin) {
    for (const auto& [engine, sql] : texts) {
      const std::vector<SqlToken> tokens = sql_tokens(sql, engine);
      for (std::size_t at = 0; at < tokens.size(); ++at) {
        if (!is_column_place(tokens, at, table)) continue;
        std::string problem = name_problem(tokens[at], table);
        if (!problem.empty()) return findings.error(origin, "invalid_sql", std::move(problem));
      }
    }
  };
  for (const DeclaredColumn& column : table.columns) {
    if (column.spec) check(column.spec->formula, column.origin);
  }
  for (const Index& index : table.indexes) {
    if (!index.spec) continue;
    check(index.spec->where, index.origin);
    check(index.spec->sql, index.origin);
  }
  for (const CheckSpec& spec : table.spec->checks) check(spec.sql, spec.origin);
}

}  // namespace ts::befly
