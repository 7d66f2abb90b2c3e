#include <fmt/core.h>

#include "dialects/mysql/algorithms.hpp"
#include "dialects/mysql/types.hpp"
#include "schema/names.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

class MysqlSession final : public Session {
 public:
  MysqlSession(Connection& connection, std::int64_t lock_timeout_ms) : connection_(connection) {
    Strings statements = make_dialect(flavor_)->prologue(lock_timeout_ms);
    statements.emplace_back("SELECT VERSION(), DATABASE()");
    const Rows facts = std::move(connection_.run(statements).back());
    const std::string version = facts.first().text(0);
    if (facts.first().is_null(1)) throw DatabaseError(Fault::Other, "the URL names no database");
    if (contains(version, "MariaDB")) flavor_ = Flavor::Mariadb;
    server_ = {flavor_ == Flavor::Mysql ? "MySQL" : "MariaDB", version.substr(0, version.find('-')),
               flavor_ == Flavor::Mysql ? "8.0" : "10.6", facts.first().text(1)};
    dialect_ = make_dialect(flavor_);
    // Lock names are shared by the whole server, and end at 64 characters.
    lock_name_ = text_sql("tablesync:" + stable_hash(server_.database, 16));
  }

  const Server& server() const override { return server_; }
  const Dialect& dialect() const override { return *dialect_; }

  Strings list_tables() override {
    return connection_
        .query(
            "SELECT TABLE_NAME FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() "
            "AND TABLE_TYPE IN ('BASE TABLE', 'SYSTEM VERSIONED') ORDER BY 1")
        .column(0);
  }

  Catalog read_catalog(const Strings& tables) override {
    return mysql::read_catalog(connection_, flavor_, tables);
  }

  void read_details(Catalog& catalog) override {
    mysql::read_details(connection_, flavor_, catalog);
  }

  std::int64_t count(const std::string& query) override {
    return connection_.query(query).first().number(0);
  }

  bool try_lock() override { return count(format("SELECT GET_LOCK({}, 0)", lock_name_)) == 1; }

  // The triggers go first: while one is left, the service's writes need the copy.
  void clear_leftovers() override {
    const std::vector<Rows> found = connection_.run(
        {format("SELECT TRIGGER_NAME FROM information_schema.TRIGGERS WHERE TRIGGER_SCHEMA = "
                "DATABASE() AND LOCATE('`{}', ACTION_STATEMENT)",
                kToolCopy),
         format("SELECT TABLE_NAME FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() "
                "AND LEFT(TABLE_NAME, {}) = '{}'",
                kToolCopy.size(), kToolCopy)});
    for (const Rows::Row& row : found[0]) connection_.run({"DROP TRIGGER " + quote(row.view(0))});
    for (const Rows::Row& row : found[1]) connection_.run({"DROP TABLE " + quote(row.view(0))});
  }

  void finish() override { connection_.run({format("DO RELEASE_LOCK({})", lock_name_)}); }

  std::string who_holds(const std::string& table) override {
    if (table.empty()) return sessions_among(format("SELECT IS_USED_LOCK({})", lock_name_));
    std::string holders =
        sessions_among(format("SELECT PROCESSLIST_ID FROM performance_schema.metadata_locks JOIN "
                              "performance_schema.threads ON THREAD_ID = OWNER_THREAD_ID WHERE "
                              "OBJECT_SCHEMA = DATABASE() "
                              "AND OBJECT_NAME = {} AND LOCK_STATUS = 'GRANTED'",
                              text_sql(table)));
    if (!holders.empty()) return holders;
    // MariaDB keeps no list of these locks unless it is told to.
    holders = sessions_among("SELECT trx_mysql_thread_id FROM information_schema.INNODB_TRX");
    return holders.empty() ? "" : "an open transaction, perhaps in " + holders;
  }

 private:
  // Leaves out their statements, which can hold values and passwords.
  std::string sessions_among(const std::string& ids) {
    Strings sessions;
    try {
      for (const Rows::Row& row : connection_.query(format(
               "SELECT ID, USER, HOST, COMMAND, TIME FROM information_schema.PROCESSLIST WHERE ID "
               "IN "
               "({}) AND ID <> CONNECTION_ID() ORDER BY DB <=> DATABASE() DESC, TIME DESC LIMIT 3",
               ids))) {
        sessions.push_back(format("session {} ({}@{}, {} for {}s)", row.view(0), row.view(1),
                                  row.view(2), row.view(3) == "Sleep" ? "idle" : "active",
                                  row.view(4)));
      }
    } catch (const DatabaseError& error) {
      if (error.fault() != Fault::Denied && error.fault() != Fault::Other) throw;
    }
    return join(sessions, " and ");
  }

  Connection& connection_;
  Flavor flavor_ = Flavor::Mysql;
  Server server_;
  std::unique_ptr<Dialect> dialect_;
  std::string lock_name_;
};

}  // namespace

std::unique_ptr<Session> open_session(Connection& connection, std::int64_t lock_timeout_ms) {
  return std::make_unique<MysqlSession>(connection, lock_timeout_ms);
}

}  // namespace ts::mysql
