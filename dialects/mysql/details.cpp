#include <fmt/core.h>

#include "dialects/mysql/algorithms.hpp"
#include "dialects/mysql/types.hpp"
#include "schema/lists.hpp"

namespace ts::mysql {
namespace {

using fmt::format;
using Row = Rows::Row;
using Kind = Dependent::Kind;

// Each gives the table, and then what `read_details` takes in the same order.
Strings queries_for(const Strings& tables, Flavor flavor) {
  const std::string ours =
      format("= DATABASE() AND TABLE_NAME IN ({})", list_sql(tables, text_sql));
  const bool is_mysql = flavor == Flavor::Mysql;
  return {
      "SELECT TABLE_NAME, ENGINE, ROW_FORMAT, TABLE_ROWS, TABLE_TYPE FROM "
      "information_schema.TABLES WHERE "
      "TABLE_SCHEMA " +
          ours,
      "SELECT DISTINCT TABLE_NAME, CONCAT_WS(' ', PARTITION_EXPRESSION, SUBPARTITION_EXPRESSION) "
      "FROM "
      "information_schema.PARTITIONS WHERE PARTITION_NAME IS NOT NULL AND TABLE_SCHEMA " +
          ours,
      "SELECT TABLE_NAME, COLUMN_NAME, GENERATION_EXPRESSION, EXTRA FROM "
      "information_schema.COLUMNS "
      "WHERE GENERATION_EXPRESSION <> '' AND TABLE_SCHEMA " +
          ours,
      format(
          "SELECT TABLE_NAME, INDEX_NAME, INDEX_TYPE, {0} FROM information_schema.STATISTICS WHERE "
          "(INDEX_TYPE <> 'BTREE' OR COLUMN_NAME IS NULL) AND TABLE_SCHEMA {1}",
          is_mysql ? "/*!80013 EXPRESSION, */ NULL" : "NULL", ours),
      format("SELECT EVENT_OBJECT_TABLE, TRIGGER_NAME, ACTION_STATEMENT FROM "
             "information_schema.TRIGGERS "
             "WHERE TRIGGER_SCHEMA = DATABASE() AND NOT LOCATE('`{}', ACTION_STATEMENT)",
             kToolCopy),
      // MariaDB opens every table of every database to find keys from other databases.
      format(
          "SELECT REFERENCED_TABLE_NAME, TABLE_NAME, CONSTRAINT_NAME, REFERENCED_COLUMN_NAME FROM "
          "information_schema.KEY_COLUMN_USAGE WHERE REFERENCED_TABLE_SCHEMA = DATABASE(){} ORDER "
          "BY "
          "ORDINAL_POSITION",
          is_mysql ? "" : " AND TABLE_SCHEMA = DATABASE()"),
      // The same goes for views.
      format("SELECT TABLE_NAME, VIEW_DEFINITION FROM information_schema.VIEWS WHERE {}",
             is_mysql ? "LOCATE(CONCAT('`', DATABASE(), '`.'), VIEW_DEFINITION)"
                      : "TABLE_SCHEMA = DATABASE()"),
      format("SELECT {} TABLE_NAME, CONSTRAINT_NAME, CHECK_CLAUSE FROM "
             "information_schema.CHECK_CONSTRAINTS {} {}",
             kByLookups,
             is_mysql ? "JOIN information_schema.TABLE_CONSTRAINTS USING (CONSTRAINT_SCHEMA, "
                        "CONSTRAINT_NAME) WHERE TABLE_SCHEMA"
                      : "WHERE CONSTRAINT_SCHEMA",
             ours)};
}

// The server does not say which columns a view or a trigger uses, so its text has to.
void add_user(Table& table, Kind kind, std::string name, std::string_view sql) {
  for (Index& index : table.indexes) {
    const bool has_hints = kind != Kind::Check && (mentions(sql, "INDEX") || mentions(sql, "KEY"));
    if (has_hints && !table.column(index.name) && mentions(sql, index.name)) index.needed_by = name;
  }
  table.dependents.push_back(user_of_text(table, kind, std::move(name), sql));
}

void read_storage(const Row& row, Table& table) {
  table.storage.alters_online = table.storage.takes_keys = row.view(1) == "InnoDB";
  table.storage.adds_instantly = row.view(2) != "Compressed";
  table.storage.estimated_rows = row.number(3);
  if (row.view(2) == "Compact" || row.view(2) == "Redundant") table.storage.longest_key_part = 767;
  if (row.view(1) == "MyISAM") table.storage.longest_key_part = 1000;
  if (row.view(1) == "MEMORY") table.storage.frozen = "a MEMORY table takes only some columns";
  if (row.view(4) == "SYSTEM VERSIONED") table.storage.frozen = "the table keeps its history";
}

void read_partitioning(const Row& row, Table& table) {
  table.storage.partitioned = true;
  table.storage.takes_keys = false;
  add_user(table, Kind::Partitioning, "partitioning", row.view(1));
}

void read_computed(const Row& row, Flavor flavor, Table& table) {
  if (flavor == Flavor::Mysql) {
    return add_user(table, Kind::Check, "computed column " + row.text(1), row.view(2));
  }
  const auto covers = [&](const Index& index) { return contains(index.columns, row.view(1)); };
  if (contains(row.view(3), "VIRTUAL") && has_any(table.indexes, covers)) {
    table.storage.rebuilds_online = table.storage.adds_instantly = false;
  }
}

void read_special_index(const Row& row, Table& table) {
  if (row.view(2) != "BTREE") table.storage.rebuilds_online = table.storage.adds_instantly = false;
  if (row.is_null(3)) return;
  table.storage.adds_instantly = false;  // it is a hidden column, which has to stay the last
  add_user(table, Kind::Check, "index " + row.text(1), row.view(3));
}

void read_incoming_key(const Row& row, Table& table) {
  Dependent key = incoming_key(row.view(1), row.view(2), {row.text(3)});
  if (Dependent* known = find_named(table.dependents, key.name)) {
    known->columns.push_back(row.text(3));
  } else {
    table.dependents.push_back(std::move(key));
  }
}

}  // namespace

void read_details(Connection& connection, Flavor flavor, Catalog& catalog) {
  if (catalog.tables.empty()) return;
  TableFinder found(catalog);
  const std::vector<Rows> results = connection.run(queries_for(found.names(), flavor));
  found.each(results[0], read_storage);
  found.each(results[1], read_partitioning);
  found.each(results[2], [&](const Row& row, Table& table) { read_computed(row, flavor, table); });
  found.each(results[3], read_special_index);
  found.each(results[4], [](const Row& row, Table& table) {
    add_user(table, Kind::Trigger, "trigger " + row.text(1), row.view(2));
  });
  found.each(results[5], read_incoming_key);
  for (Table& table : catalog.tables) {
    for (const Row& view : results[6]) {
      if (!contains(view.view(1), "`." + quote(table.name))) continue;
      add_user(table, Kind::View, "view " + view.text(0), view.view(1));
    }
    for (const Row& trigger : results[4]) {
      if (trigger.view(0) == table.name || !mentions(trigger.view(2), table.name)) continue;
      add_user(table, Kind::Other, "trigger " + trigger.text(1), trigger.view(2));
    }
  }
  found.each(results[7], [](const Row& row, Table& table) {
    add_user(table, Kind::Check, "check " + row.text(1), row.view(2));
  });
}

}  // namespace ts::mysql
