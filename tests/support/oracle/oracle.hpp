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

using Record = std::map<std::string, std::string>;           // a row, by the names of its columns
using Records = std::map<std::string, std::vector<Record>>;  // by table

// Definitions by "OWNER KIND NAME", such as "member column email". The owner is a table, a view or
// a function.
using Facts = std::map<std::string, std::string>;

// Every function throws std::runtime_error if the server refuses a statement.
class Oracle {
 public:
  explicit Oracle(std::string database) : database_(std::move(database)) {}
  Oracle(const Oracle&) = delete;
  Oracle& operator=(const Oracle&) = delete;
  virtual ~Oracle() = default;

  // All but the rows: pg_dump, SHOW CREATE with the triggers and the grants, or SQLite's pragmas.
  // The name of the database, which its roles' names start with, is written as $db.
  virtual std::string describe() = 0;

  // Every column of every row, by table and sorted. Reads them from the table and through each of
  // its indexes, and throws if those disagree.
  std::map<std::string, Rows> rows();

  // The same, with the names of the tables and columns as they are, and not as SQL.
  Records records();

  // What `describe` has, in pieces, and apart from the order of the columns and the next id.
  Facts facts();

 protected:
  // Two queries that have to give the same rows.
  struct Reading {
    std::string index;
    std::string by_index;
    std::string by_table{};  // empty for all columns of all rows
  };

  virtual Rows query(const std::string& sql) = 0;

  // Four cells for each: its owner, its kind, its name and its definition.
  virtual Rows definitions() = 0;

  // In the order of `scan_sql`, each in the first cell of its row.
  virtual Rows columns(const std::string& table) = 0;

  // Each as SQL.
  virtual std::vector<std::string> tables() = 0;
  virtual std::string scan_sql(const std::string& table) = 0;
  virtual std::vector<Reading> readings(const std::string& table) = 0;

  // What the server's own check says against the table. Empty if it has nothing.
  virtual std::string complaint(const std::string& table) = 0;

  // The cells without their quotes, a line for each row.
  std::string text_of(const std::string& sql);
  static std::string bare(const std::string& cell);
  std::string with_db(std::string text) const;

 private:
  std::string database_;
};

std::unique_ptr<Oracle> of_mysql(const Login& login);
std::unique_ptr<Oracle> of_postgres(const Login& login);
std::unique_ptr<Oracle> of_sqlite(const Login& login);

}  // namespace oracle
