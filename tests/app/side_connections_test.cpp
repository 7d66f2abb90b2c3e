// The second connection, which watches and cancels a statement, and servers with no room for it.
#include <fmt/core.h>
#include <unistd.h>

#include <future>

#include "app/settings/url.hpp"
#include "tests/app/workspace.hpp"
#include "tests/support/certificates.hpp"

namespace ts::test {
namespace {

// The database's account, on which a test may set limits.
class LimitedAccount {
 public:
  explicit LimitedAccount(TestDatabase& database)
      : address(database.address()), database_(database) {
    address.ssl_mode.reset();
  }

  // `@` stands for the account.
  void alter(const std::string& sql) {
    database_.sql_as_superuser(replace_all(sql, "@", address.user));
  }

  void allow_one_connection() {
    alter(address.engine == Engine::Mysql ? "ALTER USER @ WITH MAX_USER_CONNECTIONS 1"
                                          : "ALTER USER @ CONNECTION LIMIT 1");
  }

  Address address;

 private:
  TestDatabase& database_;
};

// A statement that the server works on until it is ended.
class Sleeper {
 public:
  Sleeper(TestDatabase& database, const Address& address)
      : connection(connect(address, Access::Write)), database_(database) {
    result_ = std::async(std::launch::async, [this] {
      try {
        connection->run({is_mysql() ? "DO SLEEP(600)" : "SELECT pg_sleep(600)"});
        return Fault::Cancelled;  // MySQL's SLEEP may take that for its own end
      } catch (const DatabaseError& error) {
        return error.fault();
      }
    });
    while (session().empty() && !has_ended()) usleep(10'000);
  }
  Sleeper(const Sleeper&) = delete;
  Sleeper& operator=(const Sleeper&) = delete;

  ~Sleeper() {
    if (!result_.valid() || has_ended()) return;
    database_.accepts(is_mysql() ? "KILL " + session()
                                 : "SELECT pg_terminate_backend(" + session() + ")");
  }

  Fault cancel() {
    connection->cancel();
    REQUIRE(result_.wait_for(std::chrono::minutes(1)) == std::future_status::ready);
    return result_.get();
  }

  std::unique_ptr<Connection> connection;

 private:
  bool is_mysql() const { return database_.address().engine == Engine::Mysql; }
  bool has_ended() const {
    return result_.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  }

  std::string session() {
    if (is_mysql()) return join(database_.mysql_sessions("User sleep"), ";");
    return database_.sql(
        "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event = "
        "'PgSleep'");
  }

  TestDatabase& database_;
  std::future<Fault> result_;
};

Fault login_fault(const Address& address) {
  try {
    connect(address, Access::Write);
  } catch (const DatabaseError& error) {
    return error.fault();
  }
  return Fault::Other;
}

TEST_CASE("a statement is seen and cancelled, though the login acts as another role") {
  TestDatabase database("postgres");
  LimitedAccount account(database);
  account.alter("GRANT pg_read_all_settings TO @; ALTER ROLE @ SET role = pg_read_all_settings");
  // A view that would stand in for the catalog's.
  account.alter("ALTER ROLE @ SET search_path = public, pg_catalog");
  database.sql("CREATE VIEW public.pg_stat_activity AS SELECT 1");
  for (const SslMode mode : {SslMode::Prefer, SslMode::Require}) {
    account.address.ssl_mode = mode;
    Sleeper sleeper(database, account.address);
    CHECK(sleeper.connection->activity() == Activity::Working);
    CHECK(sleeper.cancel() == Fault::Cancelled);
    CHECK(sleeper.connection->activity() == Activity::Silent);
  }
}

TEST_CASE("behind a pooler, a connection is told from others of the same name") {
  TestDatabase database("postgres");
  Address address = database.address();
  address.port = std::stoi(setting("PGBOUNCER_PORT"));
  Sleeper sleeper(database, address);
  const auto idle = connect(address, Access::Write);
  CHECK(idle->activity() == Activity::Silent);
  idle->cancel();
  CHECK(sleeper.connection->activity() == Activity::Working);
  CHECK(sleeper.cancel() == Fault::Cancelled);
}

TEST_CASE("a statement on MySQL is seen and cancelled, with and without the guard") {
  for (const std::string engine : {"mysql", "mariadb"}) {
    TestDatabase database(engine);
    LimitedAccount account(database);
    for (const SslMode mode : {SslMode::Prefer, SslMode::Require}) {
      account.address.ssl_mode = mode;
      Sleeper sleeper(database, account.address);
      CHECK(sleeper.connection->activity() == Activity::Working);
      CHECK(sleeper.cancel() == Fault::Cancelled);
    }
  }
}

TEST_CASE_FIXTURE(Folder, "the side connection has the client certificate too") {
  write_client_certificate(*this);
  for (const std::string engine : {"mysql", "mariadb", "postgres"}) {
    TestDatabase database(engine);
    demand_certificate(database);
    const std::string url = database.url() + "?ssl-cert=" + path("both.pem");
    Sleeper sleeper(database, parse_database_url(url).address);
    CHECK(sleeper.cancel() == Fault::Cancelled);
  }
}

TEST_CASE_FIXTURE(Folder, "the side connection goes to the host that took the main one") {
  TestDatabase database("postgres");
  const std::string hosts = "@" + replace_all(path(), "/", "%2F") + ":5,";
  const std::string url = replace_all(database.url(), "@", hosts);
  Sleeper sleeper(database, parse_database_url(url + "?target_session_attrs=read-write").address);
  // The first host comes up, and the second no longer takes writes.
  const std::string other =
      fmt::format("{}/.s.PGSQL.{}", server_file("postgres15"), setting("POSTGRES15_PORT"));
  REQUIRE(symlink(other.c_str(), path(".s.PGSQL.5").c_str()) == 0);
  database.sql_as_superuser("ALTER DATABASE $db SET default_transaction_read_only = on");
  CHECK(sleeper.cancel() == Fault::Cancelled);
  CHECK(sleeper.connection->activity() == Activity::Silent);
}

TEST_CASE("a statement is not taken for lost when its side connection finds no room") {
  for (const std::string engine : {"mysql", "mariadb", "postgres"}) {
    INFO(engine);
    TestDatabase database(engine);
    LimitedAccount account(database);
    account.allow_one_connection();
    Sleeper sleeper(database, account.address);
    CHECK(login_fault(account.address) == Fault::Starting);
    CHECK(sleeper.connection->activity() == Activity::Working);
    if (engine == "postgres") CHECK(sleeper.cancel() == Fault::Cancelled);
  }
}

TEST_CASE("a database's own limit on connections is awaited") {
  TestDatabase database("postgres");
  const LimitedAccount account(database);
  database.sql_as_superuser("ALTER DATABASE $db CONNECTION LIMIT 0");
  CHECK(login_fault(account.address) == Fault::Starting);
}

TEST_CASE_FIXTURE(Workspace, "a run waits until its account has a connection to spare") {
  for (const std::string engine : {"mysql", "mariadb", "postgres"}) {
    TestDatabase database(engine);
    LimitedAccount account(database);
    account.allow_one_connection();
    auto other = connect(account.address, Access::Write);
    Process process(command({"plan", "--db", database.url(), "--verbose"}));
    await_log(process, "waiting for the database");
    other.reset();
    CHECK(process.wait().status == 0);
  }
}

}  // namespace
}  // namespace ts::test
