#include <fmt/core.h>

#include <algorithm>

#include "dialects/mysql/types.hpp"
#include "schema/lists.hpp"

namespace ts::mysql {
namespace {

using fmt::format;
using Row = Rows::Row;

// The rows come in no promised order, and sorting them here is cheaper than on the server.
template <typename Item>
Item& at_position(std::vector<Item>& items, std::int64_t position) {
  if (static_cast<std::int64_t>(items.size()) < position) items.resize(position);
  return items.at(position - 1);
}

Strings queries_for(const Strings& tables, Flavor flavor) {
  const std::string names = list_sql(tables, text_sql);
  const auto select = [&](std::string_view columns, std::string_view view,
                          std::string_view schema = "TABLE_SCHEMA") {
    return format(
        "SELECT {} TABLE_NAME, {} FROM information_schema.{} WHERE {} = DATABASE() AND "
        "TABLE_NAME IN ({})",
        kByLookups, columns, view, schema, names);
  };
  const bool is_mysql = flavor == Flavor::Mysql;
  return {
      select("TABLE_TYPE, TABLE_COMMENT, TABLE_COLLATION", "TABLES"),
      select("ORDINAL_POSITION, COLUMN_NAME, COLUMN_TYPE, IS_NULLABLE, COLUMN_DEFAULT, EXTRA, "
             "COLUMN_COMMENT, COLLATION_NAME",
             "COLUMNS"),
      select(format("INDEX_NAME, SEQ_IN_INDEX, COLUMN_NAME, NON_UNIQUE, COLLATION, SUB_PART IS NOT "
                    "NULL OR INDEX_TYPE NOT IN ('BTREE', 'HASH') OR {}",
                    is_mysql ? "IS_VISIBLE = 'NO'" : "IGNORED = 'YES'"),
             "STATISTICS"),
      select("CONSTRAINT_NAME, DELETE_RULE", "REFERENTIAL_CONSTRAINTS", "CONSTRAINT_SCHEMA"),
      is_mysql ? select("CONSTRAINT_NAME", "TABLE_CONSTRAINTS") + " AND CONSTRAINT_TYPE = 'CHECK'"
               : select("CONSTRAINT_NAME, LEVEL, CHECK_CLAUSE", "CHECK_CONSTRAINTS",
                        "CONSTRAINT_SCHEMA")};
}

void read_column(const Row& row, Flavor flavor, Column& column) {
  const std::string_view extra = row.view(6);
  column.name = row.view(2);
  column.type = parse_type(row.view(3));
  column.nullable = row.flag(4);
  if (!row.is_null(5)) {
    column.default_value =
        parse_default(row.view(5), column.type, contains(extra, "DEFAULT_GENERATED"), flavor);
  }
  column.unfinished = row.view(7) == kUnfinished;
  if (!column.unfinished) column.comment = row.view(7);
  column.collation = row.view(8);
  if (extra.empty()) return;
  column.generates_ids = contains(extra, "auto_increment");
  column.computed = contains(extra, " GENERATED");
  if (const std::size_t at = extra.find("on update "); at != extra.npos) {
    const std::string_view value = extra.substr(at + std::string_view("on update ").size());
    column.attributes += format(" ON UPDATE {}", value.substr(0, value.find_first_of(" ,")));
  }
  if (contains(extra, "INVISIBLE")) column.attributes += " INVISIBLE";
}

void read_index(const Row& row, Table& table) {
  Index* index = find_named(table.indexes, row.view(1));
  if (!index) index = &table.indexes.emplace_back(Index{.name = row.text(1)});
  at_position(index->columns, row.number(2)) = row.view(3);
  index->unique = !row.flag(4);
  index->primary = index->name == "PRIMARY";
  if (row.view(5) == "D") index->descending.push_back(row.text(3));
  index->special = index->special || row.flag(6) || row.is_null(3);
}

// To MariaDB, JSON is text with a check. A column's own check goes unless MODIFY repeats it.
void read_check(const Row& row, Flavor flavor, Table& table) {
  if (flavor == Flavor::Mysql || row.view(2) != "Column") {
    table.checks.push_back({.name = row.text(1)});
    return;
  }
  // The check keeps the name that its column was created with.
  Column* column = table.column(row.view(1));
  if (!column || !mentions(row.view(3), column->name)) {
    column = find_first(table.columns,
                        [&](const Column& c) { return contains(row.view(3), quote(c.name)); });
  }
  if (!column) return;
  if (row.view(3) == format("json_valid({})", quote(column->name)) &&
      column->type.size == kLongText) {
    column->type = {TypeKind::Json};
  } else {
    column->attributes += format(" CHECK ({})", row.view(3));
  }
}

void read_key_column(const Row& row, Table& table) {
  ForeignKey* key = find_named(table.foreign_keys, row.view(1));
  if (!key) return;
  at_position(key->columns, row.number(2)) = row.view(3);
  key->target_table = row.view(4);
  at_position(key->target_columns, row.number(2)) = row.view(5);
}

// The catalog shows `?` in a default for a character that three-byte UTF-8 lacks.
bool may_be_garbled(const Column& column, Flavor flavor) {
  return column.default_value.kind == Default::Kind::Literal &&
         contains(column.default_value.text, "?") &&
         (flavor == Flavor::Mariadb || !has_expression_default(column));
}

std::string defaults_query(const Table& table, Flavor flavor) {
  if (flavor == Flavor::Mysql) return "SHOW CREATE TABLE " + quote(table.name);
  Strings defaults;
  for (const Column& column : table.columns) {
    if (may_be_garbled(column, flavor))
      defaults.push_back(format("DEFAULT(t.{})", quote(column.name)));
  }
  return format(
      "SELECT {} FROM (SELECT 1) AS one LEFT JOIN (SELECT * FROM {} LIMIT 0) AS t ON TRUE",
      join(defaults, ", "), quote(table.name));
}

void read_defaults(const Row& row, Flavor flavor, Table& table) {
  std::size_t position = 0;
  for (Column& column : table.columns) {
    if (!may_be_garbled(column, flavor)) continue;
    if (flavor == Flavor::Mariadb) {
      if (!row.is_null(position)) column.default_value.text = row.view(position);
      ++position;
      continue;
    }
    // SHOW CREATE TABLE gives just such a default in hex.
    const std::string_view definition = row.view(1);
    const std::size_t line = definition.find(format("\n  {} ", quote(column.name)));
    constexpr std::string_view kHex = " DEFAULT 0x";
    const std::size_t at = definition.find(" DEFAULT ", line);
    if (at == definition.npos || !definition.substr(at).starts_with(kHex)) continue;
    const std::string_view digits = definition.substr(at + kHex.size());
    column.default_value.text = from_hex(digits.substr(0, digits.find_first_of(" ,\n")));
  }
}

// A second round trip, for what few tables have.
void read_rest(Connection& connection, Flavor flavor, Catalog& catalog) {
  Strings queries;
  Strings linked;
  std::vector<Table*> garbled;
  for (Table& table : catalog.tables) {
    if (!table.foreign_keys.empty()) linked.push_back(table.name);
    if (table.storage.is_view) continue;
    if (!has_any(table.columns, [&](const Column& c) { return may_be_garbled(c, flavor); }))
      continue;
    garbled.push_back(&table);
    queries.push_back(defaults_query(table, flavor));
  }
  if (!linked.empty()) {
    queries.push_back(format(
        "SELECT TABLE_NAME, CONSTRAINT_NAME, ORDINAL_POSITION, COLUMN_NAME, "
        "IF(REFERENCED_TABLE_SCHEMA "
        "= DATABASE(), REFERENCED_TABLE_NAME, CONCAT(REFERENCED_TABLE_SCHEMA, '.', "
        "REFERENCED_TABLE_NAME)), REFERENCED_COLUMN_NAME FROM information_schema.KEY_COLUMN_USAGE "
        "WHERE "
        "TABLE_SCHEMA = DATABASE() AND TABLE_NAME IN ({}) AND REFERENCED_TABLE_NAME IS NOT NULL",
        list_sql(linked, text_sql)));
  }
  if (queries.empty()) return;
  const std::vector<Rows> results = connection.run(queries);
  for (std::size_t i = 0; i < garbled.size(); ++i)
    read_defaults(results[i].first(), flavor, *garbled[i]);
  if (!linked.empty()) TableFinder(catalog).each(results.back(), read_key_column);
}

}  // namespace

Catalog read_catalog(Connection& connection, Flavor flavor, const Strings& tables) {
  const std::vector<Rows> results = connection.run(queries_for(tables, flavor));
  Catalog catalog;
  for (const Row& row : results[0]) {
    catalog.tables.push_back(
        {.name = row.text(0),
         .comment = row.text(2),
         .storage = {.is_view = row.view(1) == "VIEW", .collation = row.text(3)}});
  }
  TableFinder found(catalog);
  found.reserve_columns(results[1]);
  found.each(results[1], [&](const Row& row, Table& table) {
    read_column(row, flavor, at_position(table.columns, row.number(1)));
  });
  found.each(results[2], read_index);
  found.each(results[3], [](const Row& row, Table& table) {
    table.foreign_keys.push_back({.name = row.text(1), .on_delete = parse_on_delete(row.view(2))});
  });
  found.each(results[4], [&](const Row& row, Table& table) { read_check(row, flavor, table); });
  read_rest(connection, flavor, catalog);
  for (Table& table : catalog.tables) {
    // A user sees only the columns that it has some right to.
    erase_named(table.columns, "");
    std::erase_if(table.foreign_keys, [](const ForeignKey& key) { return key.columns.empty(); });
  }
  return catalog;
}

}  // namespace ts::mysql
