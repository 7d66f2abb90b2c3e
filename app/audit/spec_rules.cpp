// The rules of the extras' `columns`, `checks` and composite `foreignKeys`.
#include <fmt/core.h>

#include "app/audit/rules.hpp"
#include "checker/documents/conditions.hpp"
#include "schema/sql/fragment.hpp"
#include "sync/plan/diff/diff.hpp"

namespace ts::audit {
namespace {

void add_lacking_unique(TableRules& table, const Index& index) {
  const Dialect& dialect = table.dialect;
  Strings columns = names_of(table.declared.columns);
  columns =
      index.clause.empty() ? index.columns() : names_used(index.clause, dialect.name(), columns);
  if (has_any(columns, [&](const std::string& name) { return !table.is_ready(name); })) return;
  IndexTerms terms;
  if (index.clause.empty()) {
    for (const std::string& name : columns) terms.keys.push_back(dialect.quote(name));
  } else {
    terms = terms_of_index(index.clause, dialect.name());
  }
  if (terms.keys.empty()) return;
  table.rules.push_back(
      {index.origin, index.parts.size() == 1 ? index.first() : "", "unique",
       fmt::format("another row has the same {}, and the database lacks the index",
                   join(index.columns(), ", ")),
       fmt::format(
           "{0} AND ({1}) IN (SELECT {1} FROM {2} WHERE {0} GROUP BY {1} HAVING COUNT(*) > 1)",
           terms.condition.empty() ? "1 = 1" : "(" + terms.condition + ")", join(terms.keys, ", "),
           dialect.table_sql(table.live.name))});
}

void add_length(TableRules& table, const DeclaredColumn& column) {
  const LiveColumn* live = table.live.column(column.name);
  const bool is_bounded = column.type.is_string() && column.type.kind != TypeKind::Text;
  if (!column.spec || !is_bounded || !live || !live->type.is_string() ||
      live->type.size <= column.type.size) {
    return;
  }
  const std::string most = std::to_string(column.type.size);
  table.add_condition(
      {column.origin, column.name, "type", "the length is more than " + most},
      documents::binary(documents::unary(Expression::Kind::Length, documents::value_of(column)),
                        "<=", {Expression::Kind::Number, most}));
}

void add_composite_key(TableRules& table, const ForeignKey& key, const LiveTable& target) {
  const Dialect& dialect = table.dialect;
  const std::string parent = dialect.quote("~parent");
  Strings values;
  Strings targets;
  for (std::size_t i = 0; i < key.columns.size(); ++i) {
    if (!table.is_ready(key.columns[i]) || !target.column(key.target_columns[i])) return;
    values.push_back(table.column_sql(key.columns[i]));
    targets.push_back(fmt::format("{}.{}", parent, dialect.quote(key.target_columns[i])));
  }
  table.rules.push_back(
      {key.origin, "", "foreignKeys",
       fmt::format("({}) matches no row of {}", join(key.columns, ", "), target.name),
       orphan_sql(values, fmt::format("{} AS {}", dialect.table_sql(target.name), parent),
                  targets)});
}

}  // namespace

void add_spec_rules(TableRules& table, const Catalog& catalog) {
  const Differences lacking = diff(table.live, table.dialect.native(table.declared), table.dialect);
  for (const Change& change : lacking.changes) {
    const auto* added = std::get_if<AddCheck>(&change);
    if (added) table.add_check(added->check, added->check.sql().empty() ? "values" : "checks");
  }
  for (const Change& change : lacking.changes) {
    const auto* creation = std::get_if<CreateIndex>(&change);
    if (creation && creation->index.unique) add_lacking_unique(table, creation->index);
  }
  for (const DeclaredColumn& column : table.declared.columns) add_length(table, column);
  for (const ForeignKey& key : table.declared.foreign_keys) {
    const bool is_enforced = !table.dialect.capabilities().is_lenient &&
                             !has_any(lacking.foreign_keys, [&](const AddForeignKey& added) {
                               return added.key.columns == key.columns;
                             });
    const LiveTable* target = find_named(catalog.tables, key.target_table);
    if (key.columns.size() > 1 && !is_enforced && target) add_composite_key(table, key, *target);
  }
}

}  // namespace ts::audit
