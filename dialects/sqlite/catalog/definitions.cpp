// What only a table's statements tell, for a table that has a spec or is being pulled.
#include "dialects/sqlite/catalog/create_table.hpp"
#include "dialects/sqlite/engine.hpp"
#include "schema/sql/fragment.hpp"

namespace ts::sqlite {
namespace {

std::string in_parentheses(std::string_view sql) {
  const std::string rest = from_parenthesis(sql);
  return std::string(unwrapped(rest.substr(0, rest.rfind(')') + 1), "sqlite"));
}

void read_form(const Item& item, std::string_view definition, LiveColumn& column) {
  if (const std::string type = without_comments(item.type); !type.empty()) {
    if (column.type.is_basic()) column.type.spelling = type;
  }
  if (column.generates_ids && !has_keyword(definition, "AUTOINCREMENT")) {
    column.ids = IdStyle::Rowid;
  }
  for (const Clause& clause : item.clauses) {
    if (clause.kind != Clause::Kind::Other) continue;
    const std::string text = without_comments(clause.text);
    if (has_keyword(text, "AS")) {
      column.formula = in_parentheses(text);
      column.is_virtual = !to_lower(text).ends_with("stored");
    } else if (has_keyword(text, "COLLATE")) {
      column.collation = sql_tokens(text, "sqlite").back().name();
    }
  }
}

}  // namespace

void read_definition(LiveTable& table) {
  const std::string& sql = table.storage.definition;
  const TableDefinition definition = parse_table(sql).value_or(TableDefinition());
  auto key = table.foreign_keys.rbegin();
  for (const Item& item : definition.items) {
    LiveColumn* column = item.column ? table.column(*item.column) : nullptr;
    if (column) read_form(item, sql, *column);
    for (const Clause& clause : item.clauses) {
      const std::string text = without_comments(clause.text);
      if (clause.kind == Clause::Kind::Check) {
        Check* check = find_first(table.checks, [&](const Check& other) {
          return other.name == clause.name && other.sql().empty();
        });
        if (check) check->condition = {Expression::Kind::Sql, in_parentheses(text)};
        if (!check) table.unnamed_checks.push_back(in_parentheses(text));
      } else if (clause.kind == Clause::Kind::ForeignKey && key != table.foreign_keys.rend()) {
        (key++)->rules = rules_in(text, "sqlite");
      } else if (has_keyword(text, "CONFLICT")) {
        table.opaque.push_back(text);
      }
    }
  }
  for (Index& index : table.indexes) {
    if (!index.is_constraint) index.clause = from_parenthesis(index.definition);
  }
  const std::string options = without_comments(definition.options);
  if (!options.empty()) table.opaque.push_back(options);
}

}  // namespace ts::sqlite
