#include "dialects/sqlite/engine.hpp"

namespace ts::sqlite {
namespace {

class SqliteSession final : public Session {
 public:
  SqliteSession(Connection& connection, const Address& address, std::int64_t lock_timeout_ms)
      : connection_(connection), prologue_(dialect_->prologue(lock_timeout_ms)) {
    const Rows version =
        std::move(connection_.run({prologue_.front(), "SELECT sqlite_version()"}).back());
    server_ = {"SQLite", version.first().text(0), "3.35", address.database_name()};
  }

  const Server& server() const override { return server_; }
  Connection& connection() override { return connection_; }
  const Dialect& dialect() const override { return *dialect_; }

  Strings list_tables() override {
    return connection_
        .query(
            "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB 'sqlite_*' "
            "AND name NOT GLOB '~tablesync_*' ORDER BY 1")
        .column(0);
  }

  Catalog read_catalog(const Strings& tables) override {
    return sqlite::read_catalog(connection_, tables);
  }
  void read_definitions(const std::vector<LiveTable*>& tables) override {
    for (LiveTable* table : tables) read_definition(*table);
  }
  void read_details(Catalog& catalog, const DetailScope& scope) override {
    sqlite::read_details(connection_, catalog, scope);
  }

  // The lock is the transaction in which the whole plan runs.
  bool try_lock() override {
    try {
      connection_.run(prologue_);
      return true;
    } catch (const DatabaseError& error) {
      if (error.fault() != Fault::Busy) throw;
      return false;
    }
  }

  // Some errors have ended the transaction already. A savepoint makes sure that there is one.
  void roll_back() override {
    connection_.run({"SAVEPOINT failed", "ROLLBACK", "PRAGMA legacy_alter_table = OFF"});
  }

  void finish() override { connection_.run(dialect_->epilogue()); }
  std::string who_holds(const std::string& /*table*/) override { return ""; }

 private:
  Connection& connection_;
  std::unique_ptr<Dialect> dialect_ = make_dialect();
  Strings prologue_;
  Server server_;
};

}  // namespace

std::unique_ptr<Session> open_session(Connection& connection, const Address& address,
                                      std::int64_t lock_timeout_ms) {
  return std::make_unique<SqliteSession>(connection, address, lock_timeout_ms);
}

}  // namespace ts::sqlite
