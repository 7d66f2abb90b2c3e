// The rules of the extras' `columns`, `checks` and composite `foreignKeys`.
#include <fmt/core.h>

#include "app/audit/rules.hpp"
#include "checker/documents/conditions.hpp"
#include "sync/plan/diff.hpp"

namespace ts::audit {
namespace {

void add_lacking_checks(TableRules& table, const Differences& lacking) {
  for (const Change& change : lacking.changes) {
    const auto* added = std::get_if<AddObject>(&change);
    const Check* check = added ? added->object.as<Check>() : nullptr;
    if (!check) continue;
    const Strings columns = check->columns();
    table.add_condition({added->object.origin, columns.size() == 1 ? columns.front() : "",
                         check->sql().empty() ? "values" : "checks",
                         "the rule does not hold, and the database lacks its check"},
                        check->condition);
  }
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
  add_lacking_checks(table, lacking);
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
