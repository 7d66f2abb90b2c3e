#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "dialects/sqlite/behaviour/behaviour.hpp"
#include "dialects/sqlite/catalog/create_table.hpp"
#include "dialects/sqlite/ddl/types.hpp"
#include "dialects/sqlite/engine.hpp"
#include "schema/lists.hpp"

namespace ts::sqlite {
namespace {

using fmt::format;
using Row = Rows::Row;

// Each gives the table's name in lower case first, since the file may have it in any.
Strings queries_for(const Strings& tables) {
  const std::string asked = format("lower(m.tbl_name) IN ({})", list_sql(tables, text_sql));
  const auto select = [&](std::string_view columns, std::string_view pragmas) {
    // Only the module of a virtual table knows its columns, and we may lack that module.
    return format(
        "SELECT lower(m.name), {} FROM sqlite_master AS m CROSS JOIN {} WHERE m.type = 'table' AND "
        "m.rootpage > 0 AND {}",
        columns, pragmas, asked);
  };
  return {
      "SELECT lower(tbl_name), type, name, sql FROM sqlite_master AS m WHERE type <> 'trigger' "
      "AND " +
          asked,
      select(R"(c.name, c.type, c."notnull", c.dflt_value, c.pk, c.hidden)",
             "pragma_table_xinfo(m.name) AS c"),
      select(R"(i.name, i."unique", i.origin, i.partial, k.name, k."desc")",
             "pragma_index_list(m.name) AS i CROSS JOIN pragma_index_xinfo(i.name) AS k ON k.key"),
      select(R"(k.seq, k."from", lower(k."table"), COALESCE(k."to", (SELECT name FROM )"
             R"(pragma_table_info(k."table") WHERE pk = k.seq + 1)), k.on_delete)",
             "pragma_foreign_key_list(m.name) AS k ON m.sql LIKE '%REFERENCES%'"),
      managed_query(),
      R"(SELECT name FROM sqlite_master WHERE type = 'table' AND instr(sql, 'CONSTRAINT "fk_'))"};
}

void read_column(const Row& row, LiveTable& table) {
  LiveColumn& column = table.columns.emplace_back();
  column.name = row.view(1);
  column.type = parse_type(row.view(2));
  if (column.type.may_coerce) column.type.spelling = row.view(2);
  column.nullable = !row.flag(3);
  if (!row.is_null(4)) column.default_value = parse_default(row.view(4), column.type);
  column.generates_ids = row.number(5) > 0;  // until the key turns out to have an index
  column.computed = row.number(6) > 0;
}

void read_index(const Row& row, LiveTable& table) {
  if (table.indexes.empty() || table.indexes.back().name != row.view(1)) {
    table.indexes.push_back({.name = row.text(1),
                             .unique = row.flag(2),
                             .primary = row.view(3) == "pk",
                             .special = row.flag(4),
                             .is_constraint = row.view(3) == "u"});
  }
  Index& index = table.indexes.back();
  index.parts.push_back({row.text(5), row.flag(6)});
  index.special = index.special || row.is_null(5);
}

void read_index_definition(const Row& row, LiveTable& table) {
  Index* index = row.view(1) == "index" ? find_named(table.indexes, row.view(2)) : nullptr;
  if (!index || row.is_null(3)) return;
  index->definition =
      row.view(3).ends_with(')') && !contains(row.view(3), "--") && !contains(row.view(3), "/*")
          ? row.view(3)
          : without_tail(row.view(3));
  index->special = index->special || has_keyword(row.view(3), "COLLATE");
  if (index->special && index->unique) index->clause = from_parenthesis(index->definition);
}

void read_key(const Row& row, LiveTable& table) {
  if (row.number(1) == 0) {
    table.foreign_keys.push_back(
        {.target_table = row.text(3), .on_delete = parse_on_delete(row.view(5))});
  }
  table.foreign_keys.back().columns.push_back(row.text(2));
  table.foreign_keys.back().target_columns.push_back(row.text(4));
}

// A primary key that has no index is the rowid under a name, which is what generates ids.
void settle_primary_key(LiveTable& table) {
  const bool is_indexed = table.primary_key() != nullptr;
  for (LiveColumn& column : table.columns) {
    column.generates_ids = column.generates_ids && !is_indexed;
    if (!column.generates_ids) continue;
    column.nullable = false;
    table.indexes.push_back({.parts = {{column.name}}, .unique = true, .primary = true});
  }
}

// Empty, and not parsed, if the pragmas tell all that a boot has to know.
TableDefinition definition_of(const LiveTable& table) {
  const std::string& sql = table.storage.definition;
  const bool tells_more = !table.foreign_keys.empty() || mentions(sql, "CHECK") ||
                          (has_any(table.indexes, [](const Index& i) { return i.is_constraint; }) &&
                           mentions(sql, "COLLATE"));
  return tells_more ? parse_table(sql).value_or(TableDefinition()) : TableDefinition();
}

// A key may name its target in any case.
void spell_target(ForeignKey& key, const Catalog& catalog) {
  const LiveTable* target = find_in_any_case(catalog.tables, key.target_table);
  if (!target) return;
  key.target_table = target->name;
  for (std::string& name : key.target_columns) {
    if (const LiveColumn* column = find_in_any_case(target->columns, name)) name = column->name;
  }
}

// A UNIQUE constraint that names a collation of its own compares otherwise than its column does.
void read_collation(const Clause& unique, LiveTable& table) {
  if (!has_keyword(unique.text, "COLLATE")) return;
  Index* index = find_first(table.indexes, [&](const Index& other) {
    return other.is_constraint && !other.special &&
           std::ranges::equal(other.columns(), unique.columns, equal_ignoring_case);
  });
  if (!index) return;
  index->special = true;
  const std::string rest = from_parenthesis(unique.text);
  index->clause = rest.substr(0, rest.rfind(')') + 1);
}

// The pragmas know no checks, and no names of constraints. They list the last key first.
void read_constraints(const TableDefinition& definition, LiveTable& table) {
  using enum Clause::Kind;
  auto key = table.foreign_keys.rbegin();
  for (const Item& item : definition.items) {
    for (const Clause& clause : item.clauses) {
      if (clause.kind == ForeignKey && key != table.foreign_keys.rend()) {
        (key++)->name = clause.name;
      }
      if (clause.kind == Unique) read_collation(clause, table);
      if (clause.kind == Check && !clause.name.empty()) table.checks.push_back({clause.name});
    }
  }
}

}  // namespace

Catalog read_catalog(Connection& connection, const Strings& tables) {
  std::map<std::string, std::string_view> as_asked;
  Strings names;
  for (const std::string& name : tables) as_asked.emplace(names.emplace_back(to_lower(name)), name);
  const std::vector<Rows> results = connection.run(queries_for(names));
  Catalog catalog;
  for (const Row& row : results[0]) {
    if (row.view(1) == "index") continue;
    catalog.tables.push_back(
        {{.name = row.text(0)}, {.is_view = row.view(1) == "view", .definition = row.text(3)}});
  }
  TableFinder found(catalog);
  found.reserve_columns(results[1]);
  found.each(results[1], read_column);
  found.each(results[2], read_index);
  found.each(results[0], read_index_definition);
  found.each(results[3], read_key);
  for (LiveTable& table : catalog.tables) {
    table.name = as_asked.at(table.name);
    settle_primary_key(table);
    read_constraints(definition_of(table), table);
  }
  for (LiveTable& table : catalog.tables) {
    for (ForeignKey& key : table.foreign_keys) spell_target(key, catalog);
  }
  read_managed(results[4], catalog);
  for (const Row& row : results[5]) {
    if (!as_asked.contains(to_lower(row.view(0)))) catalog.referrers.push_back(row.text(0));
  }
  list_managed(catalog);
  return catalog;
}

}  // namespace ts::sqlite
