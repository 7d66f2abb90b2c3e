#include <fmt/core.h>

#include "dialects/mysql/behaviour/behaviour.hpp"
#include "dialects/mysql/catalog/create_table.hpp"
#include "dialects/mysql/catalog/own_triggers.hpp"
#include "dialects/mysql/catalog/rights.hpp"
#include "dialects/mysql/ddl/algorithms.hpp"
#include "dialects/mysql/ddl/pt_osc_copy.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "dialects/mysql/jobs/helpers.hpp"
#include "dialects/mysql/jobs/index_order.hpp"

namespace ts::mysql {
namespace {

using fmt::format;
using Row = Rows::Row;
using Kind = Dependent::Kind;

// Each gives the table first. {0} stands for "= DATABASE() AND TABLE_NAME IN (...)".

constexpr std::string_view kStorage = R"(
SELECT TABLE_NAME, ENGINE, ROW_FORMAT, TABLE_ROWS, TABLE_TYPE, CREATE_OPTIONS, DATA_LENGTH + INDEX_LENGTH
FROM information_schema.TABLES WHERE TABLE_SCHEMA {0})";

constexpr std::string_view kPartitioning = R"(
SELECT DISTINCT TABLE_NAME, CONCAT_WS(' ', PARTITION_EXPRESSION, SUBPARTITION_EXPRESSION)
FROM information_schema.PARTITIONS WHERE PARTITION_NAME IS NOT NULL AND TABLE_SCHEMA {0})";

constexpr std::string_view kComputedColumns = R"(
SELECT TABLE_NAME, COLUMN_NAME, GENERATION_EXPRESSION, EXTRA
FROM information_schema.COLUMNS WHERE GENERATION_EXPRESSION <> '' AND TABLE_SCHEMA {0})";

// MariaDB skips the comment, as MySQL does before it has indexes on expressions.
constexpr std::string_view kSpecialIndexes = R"(
SELECT TABLE_NAME, INDEX_NAME, INDEX_TYPE, /*!80013 EXPRESSION, */ NULL
FROM information_schema.STATISTICS
WHERE (INDEX_TYPE <> 'BTREE' OR COLUMN_NAME IS NULL) AND TABLE_SCHEMA {0})";

// Of all tables, and without those of pt-osc, which name the copy {0}.
constexpr std::string_view kTriggers = R"(
SELECT EVENT_OBJECT_TABLE, TRIGGER_NAME, ACTION_STATEMENT, EVENT_MANIPULATION FROM information_schema.TRIGGERS
WHERE TRIGGER_SCHEMA = DATABASE() AND NOT LOCATE('`{0}', COALESCE(ACTION_STATEMENT, '')))";

// Here {0} selects databases alone.
constexpr std::string_view kIncomingKeys = R"(
SELECT REFERENCED_TABLE_NAME,
  IF(TABLE_SCHEMA = DATABASE(), TABLE_NAME, CONCAT(TABLE_SCHEMA, '.', TABLE_NAME)),
  CONSTRAINT_NAME, REFERENCED_COLUMN_NAME
FROM information_schema.KEY_COLUMN_USAGE
WHERE REFERENCED_TABLE_SCHEMA = DATABASE() AND TABLE_SCHEMA {0} ORDER BY ORDINAL_POSITION)";

// The same here. These may read our tables: MySQL lists no columns for a view, only its text.
constexpr std::string_view kViews = R"(
SELECT TABLE_SCHEMA, TABLE_NAME, VIEW_DEFINITION FROM information_schema.VIEWS WHERE TABLE_SCHEMA {}
  AND (VIEW_DEFINITION = '' OR LOCATE(CONCAT('`', DATABASE(), '`.'), VIEW_DEFINITION)))";

constexpr std::string_view kTableNames = R"(
SELECT TABLE_NAME, TABLE_TYPE = 'VIEW' FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE())";

std::string folded(std::string_view name, const Instance& server) {
  return server.folds_table_names ? to_lower(name) : std::string(name);
}

struct View {
  std::string database;
  std::string name;
  std::string sql;           // empty for an account that may not read it
  bool is_abridged = false;  // the text leaves out the database of our own tables

  // With its database, if that is another.
  std::string label(const Instance& server) const {
    return database == server.database ? "view " + name : format("view {}.{}", database, name);
  }

  bool reads(const LiveTable& table, const Instance& server) const {
    const std::string text = folded(sql, server);
    const std::string bare = folded(quote(table.name), server);
    if (contains(text, folded(quote(server.database), server) + "." + bare)) return true;
    // After a dot, the name is that of a column, or of another database's table.
    return is_abridged && contains(replace_all(text, "." + bare, ""), bare);
  }
};

void show_create_view(Connection& connection, View& view) {
  try {
    const std::string name = quote(view.database) + "." + quote(view.name);
    const std::string sql = connection.query("SHOW CREATE VIEW " + name).first().text(1);
    const std::size_t query = sql.find("` AS ", sql.find(" VIEW `"));
    view.sql = query == sql.npos ? sql : sql.substr(query + 1);
    view.is_abridged = true;
  } catch (const DatabaseError& error) {
    if (error.fault() != Fault::Denied && error.fault() != Fault::Other) throw;
  }
}

// In MySQL 8.0.19, information_schema shows the text to the view's definer alone, though SHOW
// CREATE VIEW gives it to an account with SHOW VIEW. In 8.0.28 both do.
std::vector<View> read_views(Connection& connection, const Instance& server, const Rows& rows) {
  const bool hides_text = server.flavor == Flavor::Mysql && server.version < 80028;
  std::vector<View> views;
  for (const Row& row : rows) {
    View& view = views.emplace_back(View{row.text(0), row.text(1), row.text(2)});
    if (view.sql.empty() && hides_text) show_create_view(connection, view);
  }
  return views;
}

struct DetailRows {
  Rows storage;
  Rows partitioning;
  Rows computed_columns;
  Rows special_indexes;
  Rows triggers;
  Rows incoming_keys;
  Rows views;
  Rows checks;
};

DetailRows query_details(Connection& connection, const Strings& tables, Flavor flavor,
                         const DetailScope& scope) {
  const std::string ours =
      format("= DATABASE() AND TABLE_NAME IN ({})", list_sql(tables, text_sql));
  const bool is_mysql = flavor == Flavor::Mysql;
  // MariaDB opens every table of each database that it searches for keys and views.
  const std::string_view databases =
      is_mysql || scope.reaches_dependents
          ? "NOT IN ('information_schema', 'performance_schema', 'mysql', 'sys')"
          : "= DATABASE()";
  const std::string checks =
      is_mysql ? catalog_query("CONSTRAINT_NAME, CHECK_CLAUSE",
                               "CHECK_CONSTRAINTS JOIN information_schema.TABLE_CONSTRAINTS "
                               "USING (CONSTRAINT_SCHEMA, CONSTRAINT_NAME)",
                               "TABLE_SCHEMA", tables)
               : catalog_query("CONSTRAINT_NAME, CHECK_CLAUSE", "CHECK_CONSTRAINTS",
                               "CONSTRAINT_SCHEMA", tables);
  std::vector<Rows> rows = connection.run(
      {format(kStorage, ours), format(kPartitioning, ours), format(kComputedColumns, ours),
       format(kSpecialIndexes, ours), format(kTriggers, kPtOscCopy),
       format(kIncomingKeys, databases), format(kViews, databases), checks});
  const auto take = [&](std::size_t position) { return std::move(rows.at(position)); };
  return {take(0), take(1), take(2), take(3), take(4), take(5), take(6), take(7)};
}

// MySQL does not say which columns a view or a trigger uses, so its text has to.
void add_user(LiveTable& table, Kind kind, std::string label, std::string_view sql) {
  for (Index& index : table.indexes) {
    const bool has_hints = kind != Kind::Check && (mentions(sql, "INDEX") || mentions(sql, "KEY"));
    if (has_hints && !table.column(index.name) && mentions(sql, index.name)) {
      index.needed_by = label;
    }
  }
  table.dependents.push_back(user_of_text(table, kind, std::move(label), sql));
}

void read_storage(const Row& row, const Account& account, LiveTable& table) {
  if (row.view(1) == "InnoDB") table.storage.row_format = row.view(2);
  table.storage.restates_row_format = table.storage.row_format == "Dynamic" &&
                                      !mentions(row.view(5), "row_format") &&
                                      account.variable("innodb_default_row_format") != "dynamic";
  // To MariaDB, a unique index will do for a key.
  const auto is_unique = [](const Index& index) { return index.unique; };
  table.storage.needs_primary_key =
      (account.variable("sql_require_primary_key") == "on" && !table.primary_key()) ||
      (account.variable("innodb_force_primary_key") == "on" && !has_any(table.indexes, is_unique));
  table.storage.alters_online = table.storage.takes_keys = row.view(1) == "InnoDB";
  table.storage.adds_instantly = row.view(2) != "Compressed";
  table.storage.estimated_rows = row.number(3);
  table.storage.bytes = row.number(6);
  if (row.view(2) == "Compact" || row.view(2) == "Redundant") table.storage.longest_key_part = 767;
  if (row.view(1) == "MyISAM") table.storage.longest_key_part = 1000;
  if (row.view(1) == "MEMORY") {
    table.storage.why_unalterable = "a MEMORY table takes only some columns";
  }
  if (row.view(4) == "SYSTEM VERSIONED") {
    table.storage.why_unalterable = "the table keeps its history";
  }
}

void read_partitioning(const Row& row, LiveTable& table) {
  table.storage.partitioned = true;
  table.storage.takes_keys = false;
  add_user(table, Kind::Partitioning, "partitioning", row.view(1));
}

void read_computed(const Row& row, Flavor flavor, LiveTable& table) {
  if (flavor == Flavor::Mysql) {
    return add_user(table, Kind::Check, "computed column " + row.text(1), row.view(2));
  }
  const auto covers = [&](const Index& index) { return index.has(row.view(1)); };
  if (contains(row.view(3), "VIRTUAL") && has_any(table.indexes, covers)) {
    table.storage.rebuilds_online = table.storage.adds_instantly = false;
  }
}

void read_special_index(const Row& row, LiveTable& table) {
  if (row.view(2) != "BTREE") table.storage.rebuilds_online = table.storage.adds_instantly = false;
  // MariaDB keeps a key that is too long for a B-tree as a hidden column, and copies for any
  // change.
  if (row.view(2) == "HASH") table.storage.alters_online = false;
  if (row.is_null(3)) return;
  table.storage.adds_in_place = false;  // it is a hidden column, which has to stay the last
  add_user(table, Kind::Check, "index " + row.text(1), row.view(3));
}

void read_trigger(const Row& row, LiveTable& table) {
  const std::string name = row.text(1);
  if (is_helper_name(name)) {
    const auto is_its = [&](const NamePair& pair) { return pair.job == job_of(name); };
    if (has_any(table.pairs, is_its)) return;
    table.helpers.push_back({Helper::Kind::Trigger, name, job_of(name)});
    const std::string copy = job_of(name) + kCopySuffix;
    table.has_broken_job = table.has_broken_job || names_lost_column(row.text(2), table) ||
                           (contains(row.view(2), quote(copy)) && !find_named(table.helpers, copy));
    return;
  }
  add_user(table, Kind::Trigger, "trigger " + name, row.view(2));
  table.dependents.back().object_name = name;
  if (auto copy = row_copy_in(name, row.view(2), "mysql", {table.name})) {
    table.row_copies.push_back(std::move(*copy));
  }
  if (row.view(3) != "UPDATE") return;
  table.job_obstacles.push_back(
      {JobObstacle::Scope::Fill, "filling the rows would set off the trigger " + name, {}, true});
}

void read_incoming_key(const Row& row, LiveTable& table) {
  const auto is_same = [&](const Dependent& key) { return key.is_key(row.view(1), row.view(2)); };
  if (Dependent* known = find_first(table.dependents, is_same)) {
    known->columns.push_back(row.text(3));
  } else {
    table.dependents.push_back(incoming_key(row.view(1), row.view(2), {row.text(3)}));
  }
}

// Such an ENUM takes its first value, but on MariaDB not in a table with a BEFORE INSERT trigger.
void note_implicit_defaults(LiveTable& table) {
  for (const LiveColumn& column : table.columns) {
    const bool is_required = !column.nullable && column.default_value.is_none();
    if (!is_required || !column.type.spelling.starts_with("enum")) continue;
    table.job_obstacles.push_back(
        {JobObstacle::Scope::Fill, format("with a trigger, MariaDB would refuse an INSERT that "
                                          "leaves out {}; give that ENUM a default",
                                          column.name)});
  }
}

// Views, triggers of other tables, and defaults that are worked out from other columns.
void read_users_of_names(const Rows& triggers, const std::vector<View>& views,
                         const Instance& server, LiveTable& table) {
  for (const View& view : views) {
    if (view.reads(table, server)) add_user(table, Kind::View, view.label(server), view.sql);
  }
  for (const Row& trigger : triggers) {
    if (folded(trigger.view(0), server) == folded(table.name, server) ||
        is_helper_name(trigger.view(1)) || !mentions(trigger.view(2), table.name)) {
      continue;
    }
    add_user(table, Kind::Other, "trigger " + trigger.text(1), trigger.view(2));
  }
  for (const LiveColumn& column : table.columns) {
    const auto& [kind, sql] = column.default_value;
    if (kind != Default::Kind::Expression || !contains(sql, "`")) continue;
    table.dependents.push_back(user_of_text(table, Kind::Naming, "default of " + column.name, sql));
  }
}

// What the account is shown, but may not read, could name any table and any column.
std::optional<Obstacle> unread_text(const Rows& triggers, const std::vector<View>& views,
                                    const Instance& server, const Account& account) {
  for (const Row& trigger : triggers) {
    if (trigger.is_null(2) && !is_helper_name(trigger.view(1))) {
      return account.missing("TRIGGER", "to read the trigger " + trigger.text(1));
    }
  }
  for (const View& view : views) {
    if (!view.sql.empty()) continue;
    return account.missing("SELECT, SHOW VIEW", "to read the " + view.label(server),
                           view.database == server.database ? "" : quote(view.database) + ".*");
  }
  return std::nullopt;
}

void leave_out_remade(const Instance& server, Catalog& catalog, Rows& triggers,
                      std::vector<View>& views) {
  std::erase_if(views, [&](const View& view) {
    return view.database == server.database && is_remade(view.name, catalog);
  });
  Rows others(triggers.width());
  for (const Row& row : triggers) {
    if (!is_remade(row.view(1), catalog)) {
      for (std::size_t i = 0; i < triggers.width(); ++i) {
        others.add(row.is_null(i) ? std::nullopt : std::optional(row.view(i)));
      }
    } else if (LiveTable* table =
                   find_named(catalog.tables, find_named(catalog.managed, row.view(1))->table)) {
      table->storage.has_managed_triggers = true;
    }
  }
  triggers = std::move(others);
}

// The text of each table that may change, by its name.
std::map<std::string, std::string> read_texts(Connection& connection, const Account& account,
                                              const Catalog& catalog, const DetailScope& scope) {
  Strings names;
  Strings statements;
  for (const LiveTable& table : catalog.tables) {
    if (table.storage.is_view || !contains(scope.tables, table.name) ||
        !account.grants().on_table("SELECT", table.name)) {
      continue;
    }
    names.push_back(table.name);
    append(statements, show_create_sql(table.name));
  }
  std::map<std::string, std::string> texts;
  if (names.empty()) return texts;
  const std::vector<Rows> results = connection.run(statements);
  for (std::size_t i = 0; i < names.size(); ++i) texts[names[i]] = results.at(i).first().view(1);
  return texts;
}

void read_dependents(const DetailRows& rows, Flavor flavor, TableFinder& found) {
  found.each(rows.partitioning, read_partitioning);
  found.each(rows.computed_columns,
             [&](const Row& row, LiveTable& table) { read_computed(row, flavor, table); });
  found.each(rows.special_indexes, read_special_index);
  found.each(rows.triggers, read_trigger);
  found.each(rows.incoming_keys, read_incoming_key);
  found.each(rows.checks, [](const Row& row, LiveTable& table) {
    add_user(table, Kind::Check, "check " + row.text(1), row.view(2));
    table.dependents.back().object_name = row.view(1);
  });
}

}  // namespace

void read_details(Connection& connection, const Instance& server, Catalog& catalog,
                  const DetailScope& scope) {
  const Account account(connection, server);
  account.read_creation_rights(catalog);
  catalog.folds_table_names = server.folds_table_names;
  catalog.collation = account.variable("collation_database");
  catalog.has_replicas = account.variable("log_bin") == "on" && server.cluster != Cluster::Galera;
  catalog.table_names = catalog.view_names = {};
  for (const Row& row : connection.query(std::string(kTableNames))) {
    (row.flag(1) ? catalog.view_names : catalog.table_names).push_back(row.text(0));
  }
  const std::vector<LiveTable*> tables = tables_in(catalog, scope);
  if (tables.empty()) return;
  TableFinder found(tables, server.folds_table_names);
  DetailRows rows = query_details(connection, found.names(), server.flavor, scope);
  std::vector<View> views = read_views(connection, server, rows.views);
  leave_out_remade(server, catalog, rows.triggers, views);
  const std::map<std::string, std::string> texts = read_texts(connection, account, catalog, scope);
  const std::optional<Obstacle> no_pt_osc = account.pt_osc_obstacle();
  const bool may_copy =
      (scope.online_tool && !no_pt_osc) || (scope.online && account.grants().on_server("PROCESS"));
  const Strings referenced =
      may_copy ? referenced_tables(connection, server, scope.tables) : Strings();

  found.each(rows.storage,
             [&](const Row& row, LiveTable& table) { read_storage(row, account, table); });
  read_dependents(rows, server.flavor, found);
  const std::optional<Obstacle> unread = unread_text(rows.triggers, views, server, account);
  for (LiveTable* each : tables) {
    LiveTable& table = *each;
    table.storage.page_bytes = server.page_bytes;
    read_users_of_names(rows.triggers, views, server, table);
    if (server.flavor == Flavor::Mariadb) note_implicit_defaults(table);
    MissingRights missing_rights = account.missing_rights(table);
    if (!missing_rights.dependent_text) missing_rights.dependent_text = unread;
    missing_rights.online_tool = no_pt_osc;
    account.add_job_rights(table, missing_rights);
    if (const auto text = texts.find(table.name); text != texts.end()) {
      for (LiveColumn& column : table.columns) {
        column.opaque = settings_in(column_line(text->second, column.name));
      }
      if (!no_pt_osc) missing_rights.online_tool = pt_osc_text_obstacle(text->second);
      table.storage.has_cascades = has_cascades(text->second, table);
      if (scope.online) read_parts(text->second, table);
      sort_parts(text->second, table);
    }
    if (contains(referenced, table.name)) {
      missing_rights.online_tool = missing_rights.copying = "a foreign key points at the table";
    }
    if (has_many_writers(server.cluster)) {
      missing_rights.locking = missing_rights.job = missing_rights.online_tool = kLockOnOneMember;
    }
    table.missing_rights = std::make_shared<const MissingRights>(std::move(missing_rights));
  }
}

}  // namespace ts::mysql
