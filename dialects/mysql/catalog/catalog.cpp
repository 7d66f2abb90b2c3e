#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <span>
#include <utility>

#include "dialects/mysql/behaviour/behaviour.hpp"
#include "dialects/mysql/catalog/create_table.hpp"
#include "dialects/mysql/catalog/garbled.hpp"
#include "dialects/mysql/catalog/own_triggers.hpp"
#include "dialects/mysql/catalog/plain_tables.hpp"
#include "dialects/mysql/ddl/checks.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "dialects/mysql/jobs/helpers.hpp"
#include "schema/lists.hpp"
#include "schema/names.hpp"

namespace ts::mysql {
namespace {

using fmt::format;
using Row = Rows::Row;
using Queries = std::vector<ObjectQuery>;

// With fewer, information_schema costs only some milliseconds more than SHOW CREATE TABLE.
constexpr std::size_t kManyTables = 100;

// The rows come in no promised order, and sorting them here is cheaper than on the server.
template <typename Item>
Item& at_position(std::vector<Item>& items, std::int64_t position) {
  if (static_cast<std::int64_t>(items.size()) < position) items.resize(position);
  return items.at(position - 1);
}

std::string tables_query(const Strings& tables) {
  return format(
      "SELECT {} TABLE_NAME, TABLE_TYPE, TABLE_COMMENT, TABLE_COLLATION FROM "
      "information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() AND (TABLE_NAME IN ({}) OR "
      "TABLE_NAME LIKE '{}%')",
      kByLookups, list_sql(tables, text_sql), kHelperPrefix);
}

// The declared tables are among them.
std::string referrers_query(Flavor flavor) {
  if (flavor == Flavor::Mariadb) return std::string(kAllTableNames);
  return format(
      "SELECT {} DISTINCT TABLE_NAME FROM information_schema.REFERENTIAL_CONSTRAINTS WHERE "
      "CONSTRAINT_SCHEMA = DATABASE() AND CONSTRAINT_NAME REGEXP '^_*fk_.*_[0-9a-f]{{10}}$'",
      kByLookups);
}

void read_column(const Row& row, Flavor flavor, LiveColumn& column) {
  const std::string_view extra = row.view(6);
  column.name = row.view(2);
  column.type = parse_type(row.view(3));
  column.nullable = row.flag(4);
  column.works_out_default = contains(extra, "DEFAULT_GENERATED");
  if (!row.is_null(5)) {
    column.default_value =
        parse_default(row.view(5), column.type, column.works_out_default, flavor);
  } else if (column.works_out_default) {
    column.default_value.kind = Default::Kind::Expression;  // of which the text is yet to be read
  }
  column.unfinished = row.view(7) == kUnfinished;
  if (!column.unfinished) column.comment = row.view(7);
  column.collation = row.view(8);
  if (extra.empty()) return;
  column.generates_ids = contains(extra, "auto_increment");
  column.computed = contains(extra, " GENERATED");
  if (const std::size_t at = extra.find("on update "); at != extra.npos) {
    const std::string_view value = extra.substr(at + std::string_view("on update ").size());
    column.on_update = value.substr(0, value.find_first_of(" ,"));
  }
  column.invisible = contains(extra, "INVISIBLE");
}

void read_index(const Row& row, LiveTable& table) {
  Index* index = find_named(table.indexes, row.view(1));
  if (!index) index = &table.indexes.emplace_back(Index{.name = row.text(1)});
  at_position(index->parts, row.number(2)) = {row.text(3), row.view(5) == "D", row.number(7)};
  index->unique = !row.flag(4);
  index->primary = index->name == "PRIMARY";
  index->special = index->special || row.flag(6) || row.is_null(3);
}

void read_key_column(const Row& row, LiveTable& table) {
  ForeignKey* key = find_named(table.foreign_keys, row.view(1));
  if (!key) return;
  at_position(key->columns, row.number(2)) = row.view(3);
  key->target_table = row.view(4);
  at_position(key->target_columns, row.number(2)) = row.view(5);
}

// The columns come first, and the objects, which refer to them, last.
Queries queries_for(const Strings& tables, Flavor flavor) {
  const auto select = [&](std::string_view columns, std::string_view view,
                          std::string_view schema = "TABLE_SCHEMA") {
    return catalog_query(columns, view, schema, tables);
  };
  const bool is_mysql = flavor == Flavor::Mysql;
  Queries queries = {
      {select("ORDINAL_POSITION, COLUMN_NAME, COLUMN_TYPE, IS_NULLABLE, COLUMN_DEFAULT, EXTRA, "
              "COLUMN_COMMENT, COLLATION_NAME",
              "COLUMNS"),
       [flavor](const Row& row, LiveTable& table) {
         read_column(row, flavor, at_position(table.columns, row.number(1)));
       }},
      {select(
           format("INDEX_NAME, SEQ_IN_INDEX, COLUMN_NAME, NON_UNIQUE, COLLATION, SUB_PART IS NOT "
                  "NULL OR INDEX_TYPE NOT IN ('BTREE', 'HASH') OR {}, "
                  "IF(INDEX_TYPE = 'SPATIAL', 0, IFNULL(SUB_PART, 0))",
                  is_mysql ? "IS_VISIBLE = 'NO'" : "IGNORED = 'YES'"),
           "STATISTICS"),
       read_index},
      // MariaDB shows REFERENTIAL_CONSTRAINTS to no account that may only read.
      {is_mysql
           ? select("CONSTRAINT_NAME, DELETE_RULE", "REFERENTIAL_CONSTRAINTS", "CONSTRAINT_SCHEMA")
           : select("CONSTRAINT_NAME, NULL", "KEY_COLUMN_USAGE") +
                 " AND REFERENCED_TABLE_NAME IS NOT NULL AND ORDINAL_POSITION = 1",
       [](const Row& row, LiveTable& table) {
         table.foreign_keys.push_back(
             {.name = row.text(1), .on_delete = parse_on_delete(row.view(2))});
       }}};
  queries.push_back(checks_query(tables, flavor));
  return queries;
}

// MariaDB opens each table for three of the queries. Asked in groups that fit its cache beside the
// service's tables, it opens each once. Every query lists the database's folder, so no group is
// tiny. A list of 1,000 names becomes a subquery, for which it opens every table that there is.
std::vector<Queries> grouped_queries(const Strings& tables, const Instance& server) {
  if (server.flavor == Flavor::Mysql) return {queries_for(tables, server.flavor)};
  const auto size =
      static_cast<std::size_t>(std::clamp<std::int64_t>(server.cached_tables / 2, 100, 900));
  std::vector<Queries> groups;
  for (std::span rest(tables); !rest.empty();) {
    const std::span names = rest.first(std::min(size, rest.size()));
    groups.push_back(queries_for({names.begin(), names.end()}, server.flavor));
    rest = rest.subspan(names.size());
  }
  return groups;
}

// The server compares names loosely, so a table can be in the answers of two groups.
void read_group(const Queries& queries, std::span<const Rows> results, Catalog& catalog) {
  std::vector<LiveTable*> unread;
  for (LiveTable& table : catalog.tables) {
    if (table.columns.empty()) unread.push_back(&table);
  }
  TableFinder found(unread);
  found.reserve_columns(results.front());
  for (std::size_t i = 0; i < queries.size(); ++i) found.each(results[i], queries[i].read);
}

bool lacks_key_columns(const LiveTable& table) {
  return !table.foreign_keys.empty() && table.foreign_keys.front().columns.empty();
}

bool has_helpers(const LiveTable& table, const std::vector<HelperTable>& helpers) {
  const auto is_its = [&](const HelperTable& other) { return is_of_table(other.name, table.name); };
  return has_any(helpers, is_its) || has_any(table.columns, [](const LiveColumn& column) {
           return is_helper_name(column.comment);
         });
}

// One more round trip, for what few tables have.
class FollowUpQueries {
 public:
  FollowUpQueries(const Instance& server, Catalog& catalog, std::vector<HelperTable>& helpers)
      : server_(server), catalog_(catalog) {
    catalog.has_trigger_sign = find_named(helpers, kTriggerSign) != nullptr;
    const auto is_helped = [&](const LiveTable& table) { return has_helpers(table, helpers); };
    if (catalog.has_trigger_sign || has_any(catalog.tables, is_helped)) {
      ask({kDatabaseTriggers}, [this](const Rows& rows) { triggers_ = rows; });
    }
    if (has_any(helpers, [](const HelperTable& table) {
          return table.name.starts_with(kCompanionPrefix);
        })) {
      ask({kManagedViews}, [this](const Rows& rows) { append(catalog_.managed, views_in(rows)); });
    }
    for (HelperTable& helper : helpers) {
      if (helper.name.ends_with(kCopySuffix)) ask_columns(helper);
    }
    Strings linked;
    for (LiveTable& table : catalog.tables) {
      if (table.storage.is_view) continue;
      if (lacks_key_columns(table)) linked.push_back(table.name);
      ask_about(table);
    }
    if (!linked.empty()) ask_key_columns(linked);
  }

  // Gives the database's triggers, if some may be ours.
  Rows read(Connection& connection) {
    if (statements_.empty()) return Rows();
    const std::vector<Rows> results = connection.run(statements_);
    for (std::size_t i = 0; i < readers_.size(); ++i) readers_[i](results.at(i));
    return std::move(triggers_);
  }

 private:
  using Reader = std::function<void(const Rows&)>;

  // One of the statements has a result.
  void ask(Strings statements, Reader reader) {
    append(statements_, std::move(statements));
    readers_.push_back(std::move(reader));
  }

  void ask_about(LiveTable& table) {
    const Flavor flavor = server_.flavor;
    // SHOW CREATE TABLE has them in hex, in the column's character set, and needs no right to read.
    const bool shows_hex = flavor == Flavor::Mysql && server_.version >= 80033;
    std::vector<LiveColumn*> shown;
    std::vector<LiveColumn*> asked;
    for (LiveColumn& column : table.columns) {
      if (!may_have_garbled_constant(column, flavor)) continue;
      const bool needs_converting =
          !holds_bytes(column.type) && !column.collation.starts_with("utf8");
      (shows_hex && !needs_converting ? shown : asked).push_back(&column);
    }
    if (!asked.empty()) ask_defaults(table, asked);
    const auto needs_text = [&](const LiveColumn& c) { return may_have_garbled_sql(c, flavor); };
    if (shown.empty() && !has_any(table.columns, needs_text) &&
        (flavor == Flavor::Mysql || !lacks_key_columns(table))) {
      return;
    }
    ask(show_create_sql(table.name), [&table, shown, flavor](const Rows& rows) {
      const std::string_view text = rows.first().view(1);
      for (ForeignKey& key : table.foreign_keys) {
        key.on_delete = on_delete_in(constraint_line(text, key.name));
      }
      for (LiveColumn& column : table.columns) {
        restore_sql(column_line(text, column.name), column, flavor);
      }
      for (LiveColumn* column : shown) {
        auto value = bytes_in(clause_in(column_line(text, column->name), "DEFAULT").value_or(""));
        if (value) restore_constant(std::move(*value), *column, flavor);
      }
    });
  }

  // DEFAULT() needs a row. MariaDB takes the empty side of a join for one. MySQL does not, but it
  // works out a constant condition before it looks for any.
  void ask_defaults(const LiveTable& table, const std::vector<LiveColumn*>& columns) {
    Strings names;
    Strings values;
    Strings variables;
    Strings lengths;
    for (const LiveColumn* column : columns) {
      names.push_back(quote(column->name));
      values.push_back(
          format("DEFAULT(t.{}){}", names.back(), is_short_float(column->type) ? " + 0e0" : ""));
      variables.push_back(format("@default_{}", values.size()));
      lengths.push_back(format("LENGTH({} := {})", variables.back(), values.back()));
    }
    const std::string name = quote(table.name);
    Strings statements = {format(
        "SELECT {} FROM (SELECT 1) AS one LEFT JOIN (SELECT {} FROM {} LIMIT 0) AS t ON TRUE",
        join(values, ", "), join(names, ", "), name)};
    if (server_.flavor == Flavor::Mysql) {
      statements = {format("SET {} = NULL", join(variables, " = NULL, ")),
                    format("DO (SELECT 1 FROM {} AS t WHERE {} < 0)", name, join(lengths, " + ")),
                    "SELECT " + join(variables, ", ")};
    }
    ask(std::move(statements), [columns, flavor = server_.flavor](const Rows& rows) {
      for (std::size_t i = 0; i < columns.size(); ++i) {
        if (!rows.first().is_null(i)) restore_constant(rows.first().text(i), *columns[i], flavor);
      }
    });
  }

  void ask_columns(HelperTable& copy) {
    ask({catalog_query("COLUMN_NAME, COLUMN_TYPE", "COLUMNS", "TABLE_SCHEMA", {copy.name})},
        [&copy](const Rows& rows) {
          for (const Row& row : rows) {
            copy.columns.push_back({.name = row.text(1), .type = parse_type(row.view(2))});
          }
        });
  }

  void ask_key_columns(const Strings& tables) {
    ask({format("SELECT TABLE_NAME, CONSTRAINT_NAME, ORDINAL_POSITION, COLUMN_NAME, "
                "IF(REFERENCED_TABLE_SCHEMA = DATABASE(), REFERENCED_TABLE_NAME, "
                "CONCAT(REFERENCED_TABLE_SCHEMA, '.', REFERENCED_TABLE_NAME)), "
                "REFERENCED_COLUMN_NAME FROM information_schema.KEY_COLUMN_USAGE WHERE "
                "TABLE_SCHEMA = DATABASE() AND TABLE_NAME IN ({}) AND REFERENCED_TABLE_NAME IS NOT "
                "NULL",
                list_sql(tables, text_sql))},
        [this](const Rows& rows) { TableFinder(catalog_).each(rows, read_key_column); });
  }

  const Instance& server_;
  Catalog& catalog_;
  Strings statements_;
  std::vector<Reader> readers_;
  Rows triggers_;
};

// A table with a helper's name counts as a helper, unless it is among `asked`.
Catalog read_information_schema(Connection& connection, const Instance& server,
                                const Strings& tables, const Strings& asked,
                                std::vector<HelperTable>& helper_tables) {
  Strings statements = {tables_query(tables)};
  const std::vector<Queries> groups = grouped_queries(tables, server);
  for (const Queries& queries : groups) {
    for (const ObjectQuery& query : queries) statements.push_back(query.sql);
  }
  statements.push_back(referrers_query(server.flavor));
  const std::vector<Rows> results = connection.run(statements);
  Catalog catalog{.referrers = results.back().column(0)};
  for (const Row& row : results[0]) {
    if (is_helper_name(row.view(0)) && !contains(asked, row.view(0))) {
      helper_tables.push_back({row.text(0), row.text(2)});
      continue;
    }
    catalog.tables.push_back({{.name = row.text(0), .comment = row.text(2)},
                              {.is_view = row.view(1) == "VIEW", .collation = row.text(3)}});
  }
  std::span rest = std::span(results).subspan(1);
  for (const Queries& queries : groups) {
    read_group(queries, rest, catalog);
    rest = rest.subspan(queries.size());
  }
  return catalog;
}

// MariaDB answers with `Invoice` when it is asked for `invoice`, which is another table.
void keep_asked(Catalog& catalog, const Strings& asked, const Instance& server) {
  const auto fold = [&](const std::string& name) {
    return server.folds_table_names ? to_lower(name) : name;
  };
  std::set<std::string> names;
  for (const std::string& name : asked) names.insert(fold(name));
  std::erase_if(catalog.tables,
                [&](const LiveTable& table) { return !names.contains(fold(table.name)); });
  std::erase_if(catalog.referrers, [&](const std::string& name) {
    return names.contains(fold(name)) || is_helper_name(name);
  });
  catalog.guesses_referrers = server.flavor == Flavor::Mariadb;
}

// Under lower_case_table_names, a table goes by the name under which it was asked for.
void name_as_asked(Catalog& catalog, const Strings& asked) {
  std::map<std::string, std::string_view> names;
  for (const std::string& name : asked) names.emplace(to_lower(name), name);
  const auto rename = [&](std::string& name) {
    if (const auto found = names.find(to_lower(name)); found != names.end()) name = found->second;
  };
  for (LiveTable& table : catalog.tables) {
    rename(table.name);
    for (ForeignKey& key : table.foreign_keys) rename(key.target_table);
  }
  for (ManagedObject& object : catalog.managed) rename(object.table);
}

}  // namespace

std::string catalog_query(std::string_view columns, std::string_view view,
                          std::string_view schema_column, const Strings& tables) {
  return format(
      "SELECT {} TABLE_NAME, {} FROM information_schema.{} "
      "WHERE {} = DATABASE() AND TABLE_NAME IN ({})",
      kByLookups, columns, view, schema_column, list_sql(tables, text_sql));
}

Catalog read_catalog(Connection& connection, const Instance& server, const Strings& tables) {
  // On Galera, each SHOW would wait for the cluster.
  const bool tries_plain = server.flavor == Flavor::Mariadb && server.cluster == Cluster::None &&
                           tables.size() >= kManyTables;
  PlainTables plain =
      tries_plain ? read_plain_tables(connection, tables) : PlainTables{.others = tables};
  Catalog catalog{.referrers = std::move(plain.all_names)};
  std::vector<HelperTable> helper_tables;
  if (!plain.others.empty()) {
    catalog = read_information_schema(connection, server, plain.others, tables, helper_tables);
  }
  std::erase_if(plain.tables,
                [&](const LiveTable& table) { return find_named(catalog.tables, table.name); });
  append(plain.tables, std::move(catalog.tables));
  catalog.tables = std::move(plain.tables);
  keep_asked(catalog, tables, server);
  const Rows triggers = FollowUpQueries(server, catalog, helper_tables).read(connection);
  restore_values(connection, server, catalog);
  if (catalog.has_trigger_sign) append(catalog.managed, triggers_in(triggers));
  if (server.folds_table_names) name_as_asked(catalog, tables);
  for (LiveTable& table : catalog.tables) {
    // A user sees only the columns that it has some right to.
    erase_named(table.columns, "");
    std::erase_if(table.foreign_keys, [](const ForeignKey& key) { return key.columns.empty(); });
    for (ForeignKey& key : table.foreign_keys) key.valid = !is_untested_key(key.name);
    find_helpers(table, helper_tables);
  }
  set_broken_triggers_aside(catalog);
  find_lost_triggers(connection, server, triggers, catalog);
  read_definers(connection, server, triggers, catalog);
  list_managed(catalog);
  return catalog;
}

}  // namespace ts::mysql
