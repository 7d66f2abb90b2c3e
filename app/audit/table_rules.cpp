// The rules that the declared tables say by themselves, in whichever format they came.
#include <fmt/core.h>

#include "app/audit/rules.hpp"
#include "dialects/triggers.hpp"
#include "sync/plan/diff/diff.hpp"

namespace ts::audit {
namespace {

bool has_key(const TableRules& table, const Link& link) {
  return !table.dialect.capabilities().is_lenient &&
         has_any(table.live.foreign_keys, [&](const ForeignKey& key) {
           return key.valid && key.enforced && key.columns == Strings{link.column} &&
                  key.target_table == link.target_table &&
                  key.target_columns == Strings{link.target_column};
         });
}

// The empty string and the column's default stand for no row. Without an index, a server reads the
// targets once for a list, and once for each row for EXISTS.
void add_orphans(TableRules& table, const Link& link, const Catalog& catalog) {
  const LiveTable* target = find_named(catalog.tables, link.target_table);
  const LiveColumn* key = target ? target->column(link.target_column) : nullptr;
  if (!key || has_key(table, link) || !table.is_ready(link.column)) return;
  const LiveColumn& column = *table.live.column(link.column);
  if (!are_comparable(column.type, key->type)) {
    return table.warnings.push_back(
        fmt::format("{}.{} is not audited for orphans, since {}.{} has another type", link.table,
                    link.column, link.target_table, link.target_column));
  }
  const Dialect& dialect = table.dialect;
  const std::string value = table.column_sql(link.column);
  const std::string wanted =
      fmt::format("{}.{}", dialect.quote("~parent"), dialect.quote(key->name));
  const std::string parents = fmt::format("FROM {} AS {} WHERE {}", dialect.table_sql(target->name),
                                          dialect.quote("~parent"), wanted);
  Strings tests = {value + (column.type.is_string() ? " <> ''" : " IS NOT NULL")};
  if (table.declared.column(link.column)->spec) {
    tests = {value + " IS NOT NULL"};
  } else if (column.default_value.kind == Default::Kind::Literal &&
             !column.default_value.text.empty()) {
    tests.push_back(fmt::format("{} <> {}", value, dialect.first_value_sql(column)));
  }
  const bool is_indexed = has_any(target->indexes, [&](const Index& index) {
    return !index.special && index.first() == key->name;
  });
  tests.push_back(
      is_indexed ? fmt::format("NOT EXISTS (SELECT 1 {} = {})", parents, value)
                 : fmt::format("{} NOT IN (SELECT {} {} IS NOT NULL)", value, wanted, parents));
  table.rules.push_back(
      {link.origin, link.column, link.rule,
       fmt::format("the value is no {} of {}", link.target_column, link.target_table),
       join(tests, " AND ")});
}

void add_drift(TableRules& table, const Counter& counter, const LiveTable& child) {
  if (!child.column(counter.by) || !table.is_ready(counter.column) ||
      !table.is_ready(counter.key)) {
    return;
  }
  const std::string count =
      count_sql(counter, table.dialect.table_sql(child.name),
                [&](const std::string& name) { return table.dialect.quote(name); });
  table.rules.push_back(
      {counter.origin, counter.column, "count",
       fmt::format("the value is not the number of its rows in {}", child.name),
       fmt::format("COALESCE({}, 0) <> {}", table.column_sql(counter.column), count)});
}

}  // namespace

// A pattern is left to the rules of its field, which bound its time.
Strings add_checks(TableRules& table) {
  Strings enforced;
  const Differences lacking = diff(table.live, table.dialect.native(table.declared), table.dialect);
  for (const Check& check : table.declared.checks) {
    const auto is_added = [&](const Change& change) {
      const auto* added = std::get_if<AddCheck>(&change);
      return added && fingerprint(added->check.condition) == fingerprint(check.condition);
    };
    if (table.dialect.supports(check) && !has_any(lacking.changes, is_added)) {
      enforced.push_back(check.name);
    } else if (!uses(check.condition, Expression::Kind::Matches)) {
      const std::string name = camel_case(check.name.substr(check.columns().front().size() + 1));
      table.add_check(check, name.starts_with("rule") ? "fieldRules" : name);
    }
  }
  return enforced;
}

void add_relations(TableRules& table, const Project& project, const Catalog& catalog,
                   Sources& sources) {
  const std::string& name = table.declared.name;
  for (const Link& link : project.links) {
    if (link.table == name) add_orphans(table, link, catalog);
  }
  for (const DeclaredColumn& column : table.declared.columns) {
    const Json* parent = sources.declaration_of(column).find("parentKey");
    if (parent) {
      add_orphans(table, {name, column.name, name, parent->text, parent->key, parent->key_origin},
                  catalog);
    }
  }
  for (const DeclaredTable& child : project.schema.tables) {
    const LiveTable* live = child.behaviour ? find_named(catalog.tables, child.name) : nullptr;
    if (!live) continue;
    for (const Counter& counter : child.behaviour->triggers.counters) {
      if (counter.table == name) add_drift(table, counter, *live);
    }
  }
}

}  // namespace ts::audit
