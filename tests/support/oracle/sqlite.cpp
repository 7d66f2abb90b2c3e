#include <fmt/core.h>
#include <sqlite3.h>

#include <stdexcept>

#include "oracle.hpp"

namespace oracle {
namespace {

class Sqlite final : public Oracle {
 public:
  explicit Sqlite(const Login& login) {
    sqlite3* handle = nullptr;
    sqlite3_open(login.database.c_str(), &handle);
    link_.reset(handle);
    sqlite3_busy_timeout(handle, 20'000);
  }

  // The pragmas say nothing of checks, of formulas or of what an index's expressions are.
  std::string describe() override {
    return text_of(
               "SELECT m.name, c.* FROM sqlite_schema m, pragma_table_xinfo(m.name) c WHERE m.type "
               "= 'table' ORDER BY 1, 2") +
           text_of(
               "SELECT m.name, i.name, i.\"unique\", i.origin, i.partial, c.* FROM sqlite_schema "
               "m, "
               "pragma_index_list(m.name) i, pragma_index_xinfo(i.name) c ORDER BY 1, 2, c.seqno") +
           text_of(
               "SELECT m.name, k.* FROM sqlite_schema m, pragma_foreign_key_list(m.name) k ORDER "
               "BY "
               "1, 2, 3") +
           text_of("SELECT name, sql FROM sqlite_schema ORDER BY 1");
  }

 private:
  Rows query(const std::string& sql) override {
    sqlite3_stmt* handle = nullptr;
    int status = sqlite3_prepare_v2(link_.get(), sql.c_str(), -1, &handle, nullptr);
    const std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)> statement(handle,
                                                                               sqlite3_finalize);
    Rows found;
    while (handle && (status = sqlite3_step(handle)) == SQLITE_ROW) {
      Row& row = found.emplace_back();
      for (int i = 0; i < sqlite3_column_count(handle); ++i) row.push_back(cell_of(handle, i));
    }
    if (status == SQLITE_DONE) return found;
    throw std::runtime_error(fmt::format("{}: {}", sql, sqlite3_errmsg(link_.get())));
  }

  static std::string cell_of(sqlite3_stmt* statement, int column) {
    if (sqlite3_column_type(statement, column) == SQLITE_NULL) return "NULL";
    const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement, column));
    return fmt::format("'{}'", std::string_view(bytes, sqlite3_column_bytes(statement, column)));
  }

  std::vector<std::string> tables() override {
    std::vector<std::string> names;
    for (const Row& row : query("SELECT printf('\"%w\"', name) FROM sqlite_schema WHERE type = "
                                "'table' AND rootpage > 0")) {
      names.push_back(bare(row[0]));
    }
    return names;
  }

  std::string scan_sql(const std::string& table) override {
    return fmt::format("SELECT * FROM {} NOT INDEXED", table);
  }

  // A partial index is left to the integrity check.
  std::vector<Reading> readings(const std::string& table) override {
    std::vector<Reading> found;
    for (const Row& index : query(fmt::format("PRAGMA index_list({})", table))) {
      if (index[4] != "'0'") continue;
      const std::unique_ptr<char, decltype(&sqlite3_free)> name(
          sqlite3_mprintf("\"%w\"", bare(index[1]).c_str()), sqlite3_free);
      found.push_back(
          {name.get(), fmt::format("SELECT * FROM {} INDEXED BY {}", table, name.get())});
    }
    return found;
  }

  std::string complaint(const std::string& table) override {
    const std::string answer = text_of(fmt::format("PRAGMA integrity_check({})", table));
    return answer == "ok\n" ? "" : answer;
  }

  std::unique_ptr<sqlite3, decltype(&sqlite3_close)> link_{nullptr, sqlite3_close};
};

}  // namespace

std::unique_ptr<Oracle> of_sqlite(const Login& login) { return std::make_unique<Sqlite>(login); }

}  // namespace oracle
