#include <fmt/core.h>
#include <mysql.h>

#include <regex>
#include <sstream>
#include <stdexcept>

#include "oracle.hpp"

namespace oracle {
namespace {

class Mysql final : public Oracle {
 public:
  explicit Mysql(const Login& login) : Oracle(login.database) {
    if (!mysql_real_connect(link_.get(), "127.0.0.1", login.user.c_str(), login.password.c_str(),
                            login.database.c_str(), login.port, nullptr, CLIENT_MULTI_STATEMENTS)) {
      throw std::runtime_error(mysql_error(link_.get()));
    }
    query(
        "SET NAMES utf8mb4, character_set_results = binary, sql_mode = '', autocommit = 1, "
        "sql_quote_show_create = 1, sql_big_selects = 1, sql_select_limit = 1000000000, "
        "time_zone = '+00:00', lock_wait_timeout = 20, group_concat_max_len = 65536 "
        "/*!80003 , information_schema_stats_expiry = 0, max_execution_time = 0 */ "
        "/*M!100600 , max_statement_time = 0 */");
  }

  std::string describe() override {
    std::string text;
    for (const Row& table : query(names_sql("TABLE_TYPE <> ''"))) {
      text += text_of("SHOW CREATE TABLE " + bare(table[0]));
    }
    text += text_of(
        "SELECT EVENT_OBJECT_TABLE, TRIGGER_NAME, ACTION_TIMING, EVENT_MANIPULATION, ACTION_ORDER, "
        "DEFINER, SQL_MODE, ACTION_STATEMENT FROM information_schema.TRIGGERS WHERE TRIGGER_SCHEMA "
        "= DATABASE() ORDER BY 1, 2");
    for (const auto& [kind, object] :
         {std::pair("SCHEMA", "''"), std::pair("TABLE", "TABLE_NAME"),
          std::pair("COLUMN", "CONCAT(TABLE_NAME, '.', COLUMN_NAME)")}) {
      text += text_of(fmt::format(
          "SELECT {}, GRANTEE, PRIVILEGE_TYPE, IS_GRANTABLE FROM information_schema.{}_PRIVILEGES "
          "WHERE DATABASE() LIKE TABLE_SCHEMA ORDER BY 1, 2, 3",
          object, kind));
    }
    return with_db(text);
  }

 private:
  static std::string quoted_sql(const char* name) {
    return fmt::format("CONCAT('`', REPLACE({}, '`', '``'), '`')", name);
  }

  static std::string names_sql(const char* condition) {
    return fmt::format(
        "SELECT {} FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() AND {} ORDER BY "
        "1",
        quoted_sql("TABLE_NAME"), condition);
  }

  Rows query(const std::string& sql) override {
    Rows found;
    int status = mysql_real_query(link_.get(), sql.data(), sql.size()) == 0 ? 0 : 1;
    for (; status == 0; status = mysql_next_result(link_.get())) {
      const std::unique_ptr<MYSQL_RES, decltype(&mysql_free_result)> result(
          mysql_store_result(link_.get()), mysql_free_result);
      if (result) add_rows(result.get(), found);
      if (mysql_errno(link_.get()) != 0) break;
    }
    if (status != -1) {
      throw std::runtime_error(fmt::format("{}: {}", sql, mysql_error(link_.get())));
    }
    return found;
  }

  static void add_rows(MYSQL_RES* result, Rows& found) {
    while (MYSQL_ROW cells = mysql_fetch_row(result)) {
      Row& row = found.emplace_back();
      for (unsigned i = 0; i < mysql_num_fields(result); ++i) {
        row.push_back(cells[i] ? '\'' + std::string(cells[i], mysql_fetch_lengths(result)[i]) + '\''
                               : "NULL");
      }
    }
  }

  Rows definitions() override {
    Rows found = query(
        "SELECT EVENT_OBJECT_TABLE, 'trigger', TRIGGER_NAME, CONCAT_WS(' ', ACTION_TIMING, "
        "EVENT_MANIPULATION, ACTION_STATEMENT) "
        "FROM information_schema.TRIGGERS "
        "WHERE TRIGGER_SCHEMA = DATABASE(); SELECT TABLE_NAME, 'view', '', VIEW_DEFINITION FROM "
        "information_schema.VIEWS WHERE TABLE_SCHEMA = DATABASE()");
    for (const std::string& table : tables()) add_clauses(table, found);
    return found;
  }

  // The server gives each its own line. It spells out a collation that was once given, even if it
  // is the table's.
  void add_clauses(const std::string& table, Rows& found) {
    static const std::regex named(R"(^  ([A-Z ]*)`([^`]*)` (.*?),?$)");
    static const std::regex noise(R"( AUTO_INCREMENT=\d+|,$)");
    const Row row = query("SHOW CREATE TABLE " + table).front();
    const std::string text = bare(row[1]);
    std::smatch usual;
    std::regex_search(text, usual, std::regex(R"(CHARSET=(\w+) COLLATE=(\w+))"));
    const std::regex same(
        fmt::format("( CHARACTER SET {})? COLLATE {}\\b", usual.str(1), usual.str(2)));
    std::istringstream lines(text.substr(text.find('\n') + 1));
    for (std::string line; std::getline(lines, line);) {
      std::smatch parts;
      const bool has_name = std::regex_match(line, parts, named);
      const char* kind = !has_name                       ? "table"
                         : parts.length(1) == 0          ? "column"
                         : parts.str(1) == "CONSTRAINT " ? "constraint"
                                                         : "index";
      const std::string clause = has_name
                                     ? parts.str(1) + std::regex_replace(parts.str(3), same, "")
                                     : std::regex_replace(line, noise, "");
      found.push_back({row[0], fmt::format("'{}'", kind),
                       fmt::format("'{}'", has_name ? parts.str(2) : ""), '\'' + clause + '\''});
    }
  }

  Rows columns(const std::string& table) override { return query("SHOW COLUMNS FROM " + table); }

  std::vector<std::string> tables() override {
    std::vector<std::string> names;
    for (const Row& row : query(names_sql("TABLE_TYPE = 'BASE TABLE'"))) {
      names.push_back(bare(row[0]));
    }
    return names;
  }

  // With the invisible columns.
  std::string scan_sql(const std::string& table) override {
    std::string list;
    for (const Row& column : columns(table)) list += (list.empty() ? "" : ", ") + quoted(column[0]);
    return fmt::format("SELECT {} FROM {} USE INDEX ()", list, table);
  }

  static std::string handler_sql(const std::string& table, const std::string& index) {
    return fmt::format(
        "HANDLER {0} OPEN; HANDLER {0} READ {1} FIRST LIMIT 1000000000; HANDLER {0} CLOSE", table,
        index);
  }

  // HANDLER goes through the index whatever the optimizer thinks, but takes the values from the
  // table. A query for the index's columns alone takes them from the index.
  std::vector<Reading> readings(const std::string& table) override {
    std::map<std::string, std::string> whole_columns;
    for (const Row& part : query("SHOW INDEX FROM " + table)) {
      const bool is_hidden = part.size() == 14 ? part[13] == "'YES'" : part[13] == "'NO'";
      if (part[10] != "'BTREE'" || is_hidden) continue;
      std::string& columns = whole_columns[quoted(part[2])];
      if (part[4] != "NULL" && part[7] == "NULL") columns += ", " + quoted(part[4]);
    }
    std::vector<Reading> found;
    for (const auto& [index, columns] : whole_columns) {
      found.push_back({index, handler_sql(table, index), handler_sql(table, "")});
      found.push_back({index,
                       fmt::format("SELECT 1{} FROM {} FORCE INDEX ({})", columns, table, index),
                       fmt::format("SELECT 1{} FROM {} USE INDEX ()", columns, table)});
    }
    return found;
  }

  static std::string quoted(const std::string& cell) {
    std::string name = "`";
    for (const char c : bare(cell)) name.append(c == '`' ? 2 : 1, c);
    return name + '`';
  }

  std::string complaint(const std::string& table) override {
    for (const Row& row : query("CHECK TABLE " + table)) {
      if (row[3] != "'OK'" && row[2] != "'note'") return bare(row[3]);
    }
    return "";
  }

  std::unique_ptr<MYSQL, decltype(&mysql_close)> link_{mysql_init(nullptr), mysql_close};
};

}  // namespace

std::unique_ptr<Oracle> of_mysql(const Login& login) { return std::make_unique<Mysql>(login); }

}  // namespace oracle
