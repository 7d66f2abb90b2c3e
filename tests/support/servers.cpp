#include "tests/support/servers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "schema/names.hpp"

namespace ts::test {
namespace {

// Runs a statement outside the database.
void administer(Address address, const std::string& statement) {
  address.database = address.engine == Engine::Postgres ? "postgres" : "mysql";
  connect(address, Access::Write)->run({statement});
}

}  // namespace

Strings engines() {
  const char* chosen = std::getenv("TABLESYNC_TEST_ENGINES");
  return split(chosen ? chosen : "mysql,mariadb,postgres,sqlite", ',');
}

TestDatabase::TestDatabase(std::string server) : server_(std::move(server)) {
  if (server_ == "sqlite") {
    address_ = {.engine = Engine::Sqlite, .database = folder_.path("test.db")};
    return;
  }
  std::string name = server_;
  std::transform(name.begin(), name.end(), name.begin(), ::toupper);
  address_ = {.engine = server_.starts_with("postgres") ? Engine::Postgres : Engine::Mysql,
              .host = "127.0.0.1",
              .port = std::stoi(setting(name + "_PORT")),
              .user = "tester",
              .password = setting("PASSWORD"),
              .database = "test_" + stable_hash(folder_.path(), 12),
              .ssl_mode = SslMode::Disable};  // for speed; the program, given `url`, does use TLS
  administer(address_, "CREATE DATABASE " + address_.database);
}

TestDatabase::~TestDatabase() {
  connection_.reset();
  if (address_.engine == Engine::Sqlite) return;
  try {
    administer(address_, fmt::format("DROP DATABASE {}{}", address_.database,
                                     address_.engine == Engine::Postgres ? " WITH (FORCE)" : ""));
  } catch (const DatabaseError& error) {
    fmt::print(stderr, "{} is left behind: {}\n", address_.database, error.what());
  }
}

std::string TestDatabase::url() const {
  if (address_.engine == Engine::Sqlite) return "sqlite:" + address_.database;
  return fmt::format("{}://{}:{}@{}:{}/{}", address_.engine == Engine::Mysql ? "mysql" : "postgres",
                     address_.user, address_.password, address_.host, address_.port,
                     address_.database);
}

std::unique_ptr<Connection> TestDatabase::connect() const {
  auto connection = ts::connect(address_, Access::Write);
  if (address_.engine == Engine::Mysql) {
    connection->run({"SET sql_mode = 'STRICT_ALL_TABLES,ANSI_QUOTES,NO_BACKSLASH_ESCAPES'"});
  } else if (address_.engine == Engine::Sqlite) {
    connection->run({"PRAGMA foreign_keys = ON", "PRAGMA busy_timeout = 30000"});
  }
  return connection;
}

std::string TestDatabase::sql(const std::string& statement) {
  if (!connection_) connection_ = connect();
  Strings lines;
  for (const Rows& rows : connection_->run({statement})) {
    for (const Rows::Row& row : rows) {
      Strings cells;
      for (std::size_t i = 0; i < rows.width(); ++i) {
        cells.push_back(row.is_null(i) ? "NULL" : row.text(i));
      }
      lines.push_back(join(cells, "|"));
    }
  }
  return join(lines, ";");
}

bool TestDatabase::accepts(const std::string& statement) {
  try {
    sql(statement);
    return true;
  } catch (const DatabaseError& error) {
    if (error.fault() == Fault::Lost) throw;
    return false;
  }
}

Finished TestDatabase::client(const std::string& script) const {
  if (address_.engine == Engine::Sqlite)
    return run({"sqlite3", "-bail", address_.database}, {}, script);
  if (address_.engine == Engine::Postgres) {
    return run({"psql", "-Xq", "-v", "ON_ERROR_STOP=1", url()}, {}, script);
  }
  return run(
      {server_ == "mysql" ? setting("MYSQL_CLIENT") : "mariadb", "--no-defaults", "-h",
       address_.host, "-P", std::to_string(address_.port), "-u", address_.user, address_.database},
      {"MYSQL_PWD=" + address_.password}, script);
}

}  // namespace ts::test
