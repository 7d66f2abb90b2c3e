#include <fmt/core.h>

#include "dialects/sqlite/behaviour/behaviour.hpp"
#include "dialects/sqlite/catalog/create_table.hpp"
#include "dialects/sqlite/ddl/types.hpp"
#include "dialects/sqlite/engine.hpp"
#include "schema/lists.hpp"
#include "schema/sql/fragment.hpp"

namespace ts::sqlite {
namespace {

using fmt::format;
using Row = Rows::Row;
using Tables = std::vector<LiveTable*>;

constexpr int kMostCounted = 10'000'000;

// Why SQLite cannot compile the statement. It is not run.
std::optional<std::string> error_of(Connection& connection, const std::string& sql) {
  try {
    connection.run({"EXPLAIN " + sql});
    return std::nullopt;
  } catch (const DatabaseError& error) {
    if (error.fault() != Fault::Other) throw;
    return error.what();
  }
}

// A definition can use a function or a collation that only the service's own program has.
void try_definition(Connection& connection, const std::string& sql, const std::string& name,
                    LiveTable& table) {
  if (const auto error = error_of(connection, with_name(sql, "_tablesync_trial"))) {
    table.dependents.push_back({Dependent::Kind::Other, format("{} ({})", name, *error)});
  }
}

void try_definitions(Connection& connection, LiveTable& table) {
  const std::string& sql = table.storage.definition;
  if (mentions(sql, "CHECK") || mentions(sql, "COLLATE") || mentions(sql, "AS")) {
    try_definition(connection, sql, "definition", table);
  }
  for (const Index& index : table.indexes) {
    if (!index.special || index.is_constraint) continue;
    try_definition(connection, index.definition, "index " + index.name, table);
  }
}

// Whether a full-text table has the option `content` with this table's name.
bool has_content(std::string_view sql, std::string_view table) {
  const std::vector<SqlToken> tokens = sql_tokens(sql, "sqlite");
  for (std::size_t at = 0; at + 2 < tokens.size(); ++at) {
    const SqlToken& value = tokens[at + 2];
    if (tokens[at].is("content") && tokens[at + 1].is("=") &&
        (value.is(enclose(table, '\'')) || equal_ignoring_case(value.name(), table))) {
      return true;
    }
  }
  return false;
}

// A view, a trigger or a virtual table: its type, its name and its statement.
void read_user(const Row& row, bool is_broken, LiveTable& table) {
  const std::string_view sql = row.view(2);
  if (!is_broken && !mentions(sql, table.name)) return;
  const std::string name = format("{}{} {}", is_broken ? "broken " : "", row.view(0), row.view(1));
  // SQLite refuses every rename while a view is broken, and tells no module of one.
  Dependent user{Dependent::Kind::Naming, name};
  for (const LiveColumn& column : table.columns) {
    if (is_broken || (row.view(0) == "table" && mentions(sql, column.name))) {
      user.columns.push_back(column.name);
    }
  }
  if (row.view(0) == "table" && has_content(sql, table.name)) {
    table.storage.name_user = "virtual " + name;
  }
  if (!user.columns.empty()) table.dependents.push_back(std::move(user));
  if (!is_broken) table.dependents.push_back(user_of_text(table, Dependent::Kind::View, name, sql));
  for (Index& index : table.indexes) {
    const bool is_upserted = index.unique && has_keyword(sql, "CONFLICT");
    if (is_upserted || (!index.name.empty() && mentions(sql, index.name))) index.needed_by = name;
  }
}

bool is_broken_view(Connection& connection, std::string_view name) {
  const std::string error =
      error_of(connection, "SELECT * FROM " + double_quote(name)).value_or("");
  return contains(error, "no such table") || contains(error, "no such column");
}

// A rename reaches a view's `*`, and not what names the column through that view.
void read_indirect_users(const Rows& objects, LiveTable& table) {
  Strings views = {table.name};
  for (std::size_t i = 0; i < views.size(); ++i) {
    for (const Row& row : objects) {
      const std::string_view sql = row.view(2);
      if (contains(views, row.view(1)) || !mentions(sql, views[i])) continue;
      if (row.view(0) == "view" && contains(sql, "*")) views.push_back(row.text(1));
      if (i == 0) continue;
      table.dependents.push_back(user_of_text(table, Dependent::Kind::Naming,
                                              format("{} {}", row.view(0), row.view(1)), sql));
    }
  }
}

// An FTS4 or FTS5 table with the table for its `content` can be filled anew, unless its tokenizer
// is the service's own. Whatever else keeps the table's rowids cannot.
void read_rowid_users(Connection& connection, const Rows& objects, LiveTable& table) {
  Strings refilled;
  for (const Row& row : objects) {
    if (row.view(0) != "table" || !mentions(row.view(2), table.name)) continue;
    const std::string statement =
        format("INSERT INTO {0} ({0}) VALUES ('rebuild')", double_quote(row.view(1)));
    if (mentions(row.view(2), "content") && !error_of(connection, statement)) {
      refilled.push_back(row.text(1));
      table.storage.reindexing.push_back(statement);
    } else {
      table.storage.rowid_user = "virtual table " + row.text(1);
    }
  }
  for (const Dependent& other : table.dependents) {
    if (other.kind != Dependent::Kind::Trigger) continue;
    const auto names = [&](const std::string& word) { return mentions(other.definition, word); };
    const bool keeps_rowid = has_any(Strings{"new.rowid", "new._rowid_", "new.oid"}, names);
    const bool fills_another = has_any(objects.column(1), [&](const std::string& name) {
      return names(name) && !contains(refilled, name) && name != other.object_name;
    });
    if (keeps_rowid && (fills_another || !has_any(refilled, names))) {
      table.storage.rowid_user = other.label;
    }
  }
}

void read_users(Connection& connection, const Catalog& catalog, const Tables& tables) {
  const Rows objects =
      connection.query("SELECT type, name, sql FROM sqlite_master WHERE rootpage = 0");
  for (const Row& row : objects) {
    if (is_managed(row.view(1), catalog)) continue;
    const bool is_broken = row.view(0) == "view" && is_broken_view(connection, row.view(1));
    for (LiveTable* table : tables) read_user(row, is_broken, *table);
  }
  for (LiveTable* table : tables) {
    read_indirect_users(objects, *table);
    if (!has_any(table->columns, [](const Column& column) { return column.generates_ids; })) {
      read_rowid_users(connection, objects, *table);
    }
  }
}

// Incoming keys have the names that their own tables' definitions give them.
void read_incoming_keys(Connection& connection, const Tables& tables) {
  const Strings children = connection
                               .query(
                                   "SELECT name FROM sqlite_master WHERE type = 'table' AND "
                                   "sql LIKE '%REFERENCES%'")
                               .column(0);
  if (children.empty()) return;
  for (const LiveTable& child : read_catalog(connection, children).tables) {
    for (const ForeignKey& key : child.foreign_keys) {
      for (LiveTable* target : tables) {
        if (!equal_ignoring_case(target->name, key.target_table)) continue;
        target->dependents.push_back(incoming_key(child.name, key.name, key.target_columns));
      }
    }
  }
}

}  // namespace

void read_details(Connection& connection, Catalog& catalog, const DetailScope& scope) {
  Strings queries = {
      "SELECT name FROM sqlite_master WHERE type <> 'trigger'",
      "SELECT lower(tbl_name), name, sql FROM sqlite_master WHERE type = 'trigger' ORDER BY rowid"};
  const Tables tables = tables_in(catalog, scope);
  Tables counted;
  for (LiveTable* table : tables) {
    table->dependents.clear();
    table->row_copies.clear();
    table->storage.reindexing.clear();
    if (table->columns.empty() || !contains(scope.tables, table->name)) continue;
    counted.push_back(table);
    // SQLite keeps no estimate, and counts quickly only up to a point.
    queries.push_back(format("SELECT COUNT(*) FROM (SELECT 1 FROM {} LIMIT {})",
                             double_quote(table->name),
                             scope.is_quick ? kRowsQuickToCount : kMostCounted));
  }
  const std::vector<Rows> results = connection.run(queries);
  catalog.taken_names = results[0].column(0);
  if (tables.empty()) return;
  TableFinder(tables, true).each(results[1], [&](const Row& row, LiveTable& table) {
    if (is_managed(row.view(1), catalog)) return;
    table.dependents.push_back({.kind = Dependent::Kind::Trigger,
                                .label = "trigger " + row.text(1),
                                .object_name = row.text(1),
                                .definition = row.text(2)});
    const SqlTokens tokens = sql_tokens(row.view(2), "sqlite");
    const SqlToken* event = find_first(tokens, [](const SqlToken& it) {
      return it.is_any({"UPDATE", "ON"});
    });
    if (event && event->is("UPDATE")) {
      table.job_obstacles.push_back(
          {.why = "filling the rows would set off the trigger " + row.text(1), .is_set_off = true});
    }
    if (auto copy = row_copy_in(row.text(1), row.view(2), "sqlite", {table.name})) {
      table.row_copies.push_back(std::move(*copy));
    }
  });
  for (std::size_t i = 0; i < counted.size(); ++i) {
    counted[i]->storage.estimated_rows = results[i + 2].first().number(0);
  }
  for (LiveTable* table : tables) {
    if (!table->columns.empty()) try_definitions(connection, *table);
  }
  read_users(connection, catalog, tables);
  read_incoming_keys(connection, tables);
}

}  // namespace ts::sqlite
