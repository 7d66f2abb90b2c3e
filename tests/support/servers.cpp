#include "tests/support/servers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <map>

#include "schema/names.hpp"

namespace ts::test {
namespace {

using fmt::format;

Strings stand_ins() {
  const char* names = std::getenv("TABLESYNC_TEST_INSTEAD");
  return names ? split(names, ',') : Strings();
}

std::string engine_of(const std::string& server) { return server.substr(0, server.find('_')); }

int port_of(std::string server) {
  std::transform(server.begin(), server.end(), server.begin(), ::toupper);
  return std::stoi(setting(server + "_PORT"));
}

std::string url_of(const Address& address) {
  if (address.engine == Engine::Sqlite) return "sqlite:" + address.database;
  return format("{}://{}:{}@{}:{}/{}", address.engine == Engine::Mysql ? "mysql" : "postgres",
                address.user, address.password, address.host, address.port, address.database);
}

// Takes back what tests/settings has set.
std::unique_ptr<Connection> connect_plainly(const Address& address) {
  auto connection = connect(address, Access::Write);
  if (address.engine == Engine::Sqlite) {
    connection->run({"PRAGMA foreign_keys = ON", "PRAGMA busy_timeout = 30000"});
  } else if (address.engine == Engine::Postgres) {
    connection->run(
        {"SET statement_timeout = 0; SET lock_timeout = 0; SET "
         "idle_in_transaction_session_timeout = 0; SET default_transaction_isolation = 'read "
         "committed'; SET standard_conforming_strings = on; SET quote_all_identifiers = off; SET "
         "transform_null_equals = off; SET DateStyle = 'ISO, MDY'; SET TimeZone = 'UTC'; SET "
         "extra_float_digits = 1; SET bytea_output = hex; SET client_min_messages = warning; "
         "SELECT set_config(name, '0', false) FROM pg_settings WHERE name IN "
         "('transaction_timeout', 'idle_session_timeout')"});
  } else {
    Strings settings = dialect_named("mysql")->prologue(600'000);
    settings.emplace_back(
        "SET sql_mode = 'STRICT_ALL_TABLES,ANSI_QUOTES,NO_BACKSLASH_ESCAPES', "
        "default_storage_engine = InnoDB, completion_type = 0, time_zone = '+00:00', "
        "auto_increment_increment = 1, auto_increment_offset = 1, "
        "group_concat_max_len = 1000000 /*!80013 , sql_require_primary_key = 0, old_alter_table = "
        "0 */ /*M!100600 , alter_algorithm = 'DEFAULT' */");
    connection->run(settings);
  }
  return connection;
}

// Runs statements outside the database.
void administer(Address address, const Strings& statements) {
  address.database = address.engine == Engine::Postgres ? "postgres" : "mysql";
  const auto connection = connect_plainly(address);
  for (const std::string& statement : statements) connection->run({statement});
}

}  // namespace

Strings engines() {
  if (Strings names = stand_ins(); !names.empty()) {
    std::transform(names.begin(), names.end(), names.begin(), engine_of);
    return names;
  }
  const char* chosen = std::getenv("TABLESYNC_TEST_ENGINES");
  return split(chosen ? chosen : "mysql,mariadb,postgres,sqlite", ',');
}

std::string server_for(const std::string& engine) {
  for (const std::string& server : stand_ins()) {
    if (engine_of(server) == engine) return server;
  }
  return engine;
}

bool copies_online(const std::string& engine) {
  return server_for(engine).starts_with("mariadb_11");
}

Strings engines_among(const Strings& names) {
  Strings chosen = engines();
  std::erase_if(chosen, [&](const std::string& name) { return !contains(names, name); });
  return chosen;
}

TestDatabase::TestDatabase(std::string server, const std::string& options)
    : server_(std::move(server)) {
  if (server_ == "sqlite") {
    address_ = {.engine = Engine::Sqlite, .database = folder_.path("test.db")};
    return;
  }
  const bool is_postgres = server_.starts_with("postgres");
  const std::string name = "test_" + stable_hash(folder_.path(), 12);
  address_ = {.engine = is_postgres ? Engine::Postgres : Engine::Mysql,
              .host = "127.0.0.1",
              .port = port_of(server_for(server_)),
              .user = name,
              .password = setting("PASSWORD"),
              .database = name,
              .ssl_mode = SslMode::Disable};  // for speed; the program, given `url`, does use TLS
  administer(admin(), {format("CREATE DATABASE {} {}", name, options),
                       format("CREATE USER {} {} '{}'", name,
                              is_postgres ? "PASSWORD" : "IDENTIFIED BY", address_.password)});
  grant("sync");
  if (!is_postgres && std::getenv("TABLESYNC_TEST_PROCESS")) grant("process");
}

TestDatabase::~TestDatabase() {
  connection_.reset();
  if (address_.engine == Engine::Sqlite) return;
  try {
    administer(admin(), {format("DROP DATABASE {}{}", address_.database,
                                address_.engine == Engine::Postgres ? " WITH (FORCE)" : ""),
                         "DROP USER " + address_.user});
    if (has_client_role_) administer(admin(), {format("DROP ROLE {}_client", address_.user)});
  } catch (const DatabaseError& error) {
    fmt::print(stderr, "{} is left behind: {}\n", address_.database, error.what());
  }
}

void TestDatabase::grant(const std::string& purpose) {
  if (address_.engine == Engine::Sqlite) return;
  static const std::string manual = read_whole(source_path("docs/accounts.md"));
  const std::string heading =
      format("-- {}: {}\n", address_.engine == Engine::Mysql ? "mysql" : "postgres", purpose);
  const std::size_t start = manual.find(heading);
  if (start == manual.npos) throw std::runtime_error("the manual has no " + heading);
  const std::string script =
      manual.substr(start + heading.size(), manual.find("```", start) - start - heading.size());
  for (const std::string& statement : split(trim(script), ';')) {
    if (!statement.empty()) {
      sql_as_superuser(replace_all(replace_all(statement, " shop.", " $db."), " app", " $db"));
    }
  }
}

std::string TestDatabase::client_role() {
  if (address_.engine == Engine::Postgres && !std::exchange(has_client_role_, true)) {
    grant("client");
  }
  return address_.user + "_client";
}

void TestDatabase::revoke_all() {
  if (address_.engine == Engine::Mysql) sql("REVOKE ALL, GRANT OPTION FROM $db");
  if (address_.engine != Engine::Postgres) return;
  sql_as_superuser("REASSIGN OWNED BY $db TO SESSION_USER");
  sql_as_superuser("DROP OWNED BY $db");
}

std::string TestDatabase::url() const { return url_of(address_); }

Address TestDatabase::admin() const {
  Address address = address_;
  address.user = "tester";
  return address;
}

std::unique_ptr<oracle::Oracle> TestDatabase::oracle() const {
  oracle::Login login{address_.port, admin().user, address_.password, address_.database};
  if (address_.engine == Engine::Sqlite) return oracle::of_sqlite(login);
  if (address_.engine == Engine::Mysql) return oracle::of_mysql(login);
  login.pg_dump = format("{}/{}.pg_dump", setting("SERVERS"), server_for(server_));
  return oracle::of_postgres(login);
}

std::unique_ptr<Connection> TestDatabase::connect() const {
  auto connection = connect_plainly(admin());
  if (address_.engine == Engine::Postgres) connection->run({"SET ROLE " + address_.user});
  return connection;
}

void TestDatabase::sql_as_superuser(const std::string& statement) {
  const bool has_roles = address_.engine == Engine::Postgres;
  if (has_roles) sql("RESET ROLE");
  sql(statement);
  if (has_roles) sql("SET ROLE $db");
}

std::string TestDatabase::sql(const std::string& statement) {
  if (!connection_) connection_ = connect();
  Strings lines;
  for (const Rows& rows : connection_->run({replace_all(statement, "$db", address_.database)})) {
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

// information_schema's list fails whenever another test runs a statement with an emoji.
Strings TestDatabase::mysql_sessions(std::string_view state) {
  if (!connection_) connection_ = connect();
  std::map<std::int64_t, std::string> found;
  for (const Rows::Row& row : connection_->query("SHOW PROCESSLIST")) {
    if (row.view(1) == address_.user && contains(row.view(6), state)) {
      found[row.number(0)] = row.view(0);
    }
  }
  Strings numbers;
  for (const auto& session : found) numbers.push_back(session.second);
  return numbers;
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

Finished TestDatabase::client(const std::string& script, const Address& login) const {
  if (address_.engine == Engine::Sqlite) {
    return run({"sqlite3", "-bail", address_.database}, {}, script);
  }
  if (address_.engine == Engine::Postgres) {
    return run({"psql", "-Xq", "-v", "ON_ERROR_STOP=1", url_of(login)}, {}, script);
  }
  return run(
      {server_ == "mysql" ? setting("MYSQL_CLIENT") : "mariadb", "--no-defaults", "-h",
       address_.host, "-P", std::to_string(address_.port), "-u", login.user, address_.database},
      {"MYSQL_PWD=" + address_.password}, script);
}

}  // namespace ts::test
