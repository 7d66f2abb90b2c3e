#include <SQLiteCpp/Column.h>
#include <SQLiteCpp/Database.h>
#include <SQLiteCpp/Statement.h>
#include <fmt/core.h>
#include <sqlite3.h>
#include <unistd.h>

#include <cerrno>

#include "dialects/sqlite/engine.hpp"

namespace ts::sqlite {
namespace {

Fault fault_of(const SQLite::Exception& error) {
  constexpr unsigned kPrimaryCode = 0xFF;
  switch (static_cast<unsigned>(error.getErrorCode()) & kPrimaryCode) {
    case SQLITE_BUSY: return Fault::Busy;
    case SQLITE_INTERRUPT: return Fault::Cancelled;
    case SQLITE_PERM: return Fault::Denied;
    case SQLITE_READONLY: return Fault::ReadOnly;
    case SQLITE_FULL: return Fault::DiskFull;
    default: return Fault::Other;
  }
}

// Even a reader opens an existing file for writing where it may, since only so can it roll back
// what a crashed writer left.
SQLite::Database open(const std::string& path, Access access) {
  const bool is_missing = ::access(path.c_str(), F_OK) != 0 && errno == ENOENT;
  const bool stays_missing = is_missing && access == Access::Read;
  // The prefix keeps a file called `:memory:` or `file:x` a file.
  const std::string name = stays_missing ? ":memory:" : path.starts_with('/') ? path : "./" + path;
  return SQLite::Database(
      name, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX | (is_missing ? SQLITE_OPEN_CREATE : 0));
}

class SqliteConnection final : public Connection {
 public:
  SqliteConnection(const std::string& path, Access access) : database_(open(path, access)) {}

  std::vector<Rows> run(const Strings& statements) override {
    std::vector<Rows> results;
    try {
      for (const std::string& sql : statements) {
        Rows rows = run_one(sql);
        if (rows.width() > 0) results.push_back(std::move(rows));
      }
    } catch (const SQLite::Exception& error) {
      const bool is_too_big = sqlite3_system_errno(database_.getHandle()) == EFBIG;
      throw DatabaseError(is_too_big ? Fault::DiskFull : fault_of(error), error.what());
    }
    return results;
  }

  std::int64_t id() const override { return 0; }
  void cancel() override { sqlite3_interrupt(database_.getHandle()); }
  Activity activity() override { return Activity::Working; }

 private:
  Rows run_one(const std::string& sql) {
    SQLite::Statement statement(database_, sql);
    const int width = statement.getColumnCount();
    Rows rows(width);
    while (statement.executeStep()) {
      for (int position = 0; position < width; ++position) {
        const SQLite::Column cell = statement.getColumn(position);
        const char* text = cell.getText(nullptr);
        rows.add(text ? std::optional(std::string_view(text, cell.getBytes())) : std::nullopt);
      }
    }
    return rows;
  }

  SQLite::Database database_;
};

}  // namespace

std::unique_ptr<Connection> connect(const Address& address, Access access) {
  try {
    return std::make_unique<SqliteConnection>(address.database, access);
  } catch (const SQLite::Exception& error) {
    throw DatabaseError(fault_of(error), fmt::format("{}: {}", address.database, error.what()));
  }
}

void stop_memory_statistics() { sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0); }

}  // namespace ts::sqlite
