// A database as its server describes it. This folder uses the engines' own client libraries, and
// nothing of tablesync, so a fault of tablesync's cannot hide here too.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

namespace oracle {

// A superuser's, on loopback. SQLite has only `database`, its file.
struct Login {
  int port = 0;
  std::string user{};
  std::string password{};
  std::string database{};
  std::string pg_dump{};  // a program that is as new as the server
};

using Row = std::vector<std::string>;  // NULL, or a value between single quotes
using Rows = std::vector<Row>;

// Every function throws std::runtime_error if the server refuses a statement.
class Oracle {
 public:
  Oracle() = default;
  Oracle(const Oracle&) = delete;
  Oracle& operator=(const Oracle&) = delete;
  virtual ~Oracle() = default;

  // All but the rows: pg_dump, SHOW CREATE with the triggers and the grants, or SQLite's pragmas.
  // The name of the database, which its roles' names start with, is written as $db.
  virtual std::string describe() = 0;

  // Every column of every row, by table and sorted. Reads them from the table and through each of
  // its indexes, and throws if those disagree.
  std::map<std::string, Rows> rows();

 protected:
  // Two queries that have to give the same rows.
  struct Reading {
    std::string index;
    std::string by_index;
    std::string by_table{};  // empty for all columns of all rows
  };

  virtual Rows query(const std::string& sql) = 0;

  // Each as SQL.
  virtual std::vector<std::string> tables() = 0;
  virtual std::string scan_sql(const std::string& table) = 0;
  virtual std::vector<Reading> readings(const std::string& table) = 0;

  // What the server's own check says against the table. Empty if it has nothing.
  virtual std::string complaint(const std::string& table) = 0;

  // The cells without their quotes, a line for each row.
  std::string text_of(const std::string& sql);
  static std::string bare(const std::string& cell);
  static std::string with_db(std::string text, const std::string& database);
};

std::unique_ptr<Oracle> of_mysql(const Login& login);
std::unique_ptr<Oracle> of_postgres(const Login& login);
std::unique_ptr<Oracle> of_sqlite(const Login& login);

}  // namespace oracle
