#include <fmt/core.h>

#include "dialects/tool_login.hpp"
#include "redis/flush.hpp"
#include "tests/app/workspace.hpp"
#include "tests/support/certificates.hpp"
#include "tests/support/mock_server.hpp"

namespace ts::test {
namespace {

constexpr SslMode kStrictModes[] = {SslMode::Require, SslMode::VerifyCa, SslMode::VerifyFull};
constexpr const char* kAllowsCleartext = "?allowCleartextPasswords=true";

Address with_tls(Address address, SslMode mode) {
  address.host = "localhost";  // the name in the certificate
  address.ssl_mode = mode;
  if (mode > SslMode::Require) address.ca_file = server_file("ca.pem");
  return address;
}

Address made_up(Engine engine) {
  return {.engine = engine,
          .host = "127.0.0.1",
          .user = "alice",
          .password = "hunter2",
          .database = "ledger"};
}

// Logs in as pt-online-schema-change does, twice at once, and prints the second one's cipher.
Finished log_in_with_perl(const Address& address) {
  const ToolLogin login(address);
  const Folder folder;
  folder.write("my.cnf", login.option_file());
  return run(
      {"perl", "-MDBI", "-e",
       R"(my @links = map { DBI->connect($ARGV[0], undef, undef, {RaiseError => 1}) } 1, 2;
                 print(($links[1]->selectrow_array("SHOW STATUS LIKE 'Ssl_cipher'"))[1]))",
       fmt::format("DBI:mysql:{};mysql_read_default_file={};mysql_read_default_group=client",
                   address.database, folder.path("my.cnf"))},
      {"MYSQL_UNIX_PORT=" + folder.path("default.sock")});  // never the developer's own server
}

TEST_CASE_FIXTURE(Workspace, "a server without TLS hears no part of a login that insists on it") {
  const std::string ca = "&sslrootcert=" + server_file("ca.pem");
  for (const Engine engine : {Engine::Mysql, Engine::Postgres}) {
    for (const std::string& mode :
         Strings{"require", "require" + ca, "verify-ca", "verify-ca" + ca, "verify-full" + ca}) {
      INFO(mode);
      const MockServer mock(made_up(engine));
      CHECK_SAYS(at(report(1, {"sync", "--db", mock.url() + "?sslmode=" + mode}), "error"), "SSL");
      CHECK(mock.answered() == 1);
      CHECK(mock.heard().size() == (engine == Engine::Mysql ? 0 : 8));  // PostgreSQL's SSLRequest
    }
    // The mock does get the password from a client that lets it.
    const MockServer mock(made_up(engine));
    const std::string url = mock.url() + (engine == Engine::Mysql ? kAllowsCleartext : "");
    CHECK_SAYS(at(report(1, {"sync", "--db", url}), "error"), "denied by the mock");
    CHECK(contains(mock.heard(), "hunter2"));
  }
}

TEST_CASE_FIXTURE(Workspace, "no plugin gives the plain password to a MySQL without TLS") {
  for (const std::string plugin :
       {"mysql_clear_password", "dialog", "caching_sha2_password", "sha256_password"}) {
    for (const bool in_greeting : {false, true}) {
      INFO(plugin, " ", in_greeting);
      MockServer mock(made_up(Engine::Mysql));
      mock.ask_for(plugin, in_greeting);
      for (const char* query : {"", "?sslmode=prefer", "?sslmode=disable"}) {
        const std::string error = at(report(1, {"sync", "--db", mock.url() + query}), "error");
        CHECK(contains(error, "allowCleartextPasswords") == !contains(plugin, "sha2"));
      }
      Address plain = mock.address();
      plain.ssl_mode = SslMode::Disable;
      CHECK(log_in_with_perl(plain).status != 0);
      CHECK(mock.answered() == 4);
      CHECK_FALSE(contains(mock.heard(), "hunter2"));
      if (in_greeting) continue;  // `dialog` would take the greeting for a question to the user
      report(1, {"sync", "--db", mock.url() + kAllowsCleartext});
      CHECK(contains(mock.heard(), "hunter2") == !contains(plugin, "sha2"));
    }
  }
}

TEST_CASE_FIXTURE(Workspace, "channel binding keeps the plain password from PostgreSQL") {
  const MockServer mock(made_up(Engine::Postgres));
  report(1, {"sync", "--db", mock.url() + "?channel_binding=require"});
  CHECK(mock.heard_login());
  CHECK_FALSE(contains(mock.heard(), "hunter2"));
}

TEST_CASE_FIXTURE(Workspace, "libpq's variables can insist on TLS too") {
  for (const char* variable : {"PGSSLMODE=require", "PGSSLMODE=verify-full", "PGREQUIRESSL=1"}) {
    const MockServer mock(made_up(Engine::Postgres));
    CHECK_SAYS(at(report(1, {"sync", "--db", mock.url()}, {variable}), "error"), "SSL");
    CHECK_FALSE(mock.heard_login());
  }
}

TEST_CASE("a server without TLS hears no login to Redis that asks for it") {
  for (const bool tls : {true, false}) {
    const MockServer mock(made_up(Engine::Postgres));  // whose clients speak first too
    const Address& login = mock.address();
    const redis::Address server{.host = login.host,
                                .port = login.port,
                                .user = login.user,
                                .password = login.password,
                                .tls = tls};
    CHECK_THROWS_AS(redis::flush(server, {"a"}), redis::Error);
    CHECK(mock.heard_login() == !tls);
  }
}

TEST_CASE("the side connections insist on TLS, whatever the first one was offered") {
  for (const std::string engine : {"mysql", "mariadb", "postgres"}) {
    const TestDatabase database(engine);
    for (const SslMode mode : kStrictModes) {
      INFO(engine, " ", static_cast<int>(mode));
      const MockServer mock(with_tls(database.address(), mode), 1);
      const auto connection = connect(mock.address(), Access::Write);
      CHECK(connection->activity() == Activity::Working);
      connection->cancel();
      CHECK(mock.answered() >= 2);
      // Neither a login, nor the key of a request to cancel.
      CHECK(std::ssize(mock.heard()) == (engine == "postgres" ? 8 * mock.answered() : 0));
      CHECK(connection->query("SELECT 7").first().number(0) == 7);
    }
  }
}

TEST_CASE_FIXTURE(Workspace,
                  "`prefer` logs in to a MySQL without TLS that has cached no password") {
  TestDatabase database("mysql");
  Address address = database.address();
  address.user = address.database + "_x";
  database.sql(fmt::format("CREATE USER {} IDENTIFIED WITH caching_sha2_password BY '{}'",
                           address.user, address.password));
  database.sql(fmt::format("GRANT SELECT ON {}.* TO {}", address.database, address.user));
  MockServer mock(address, 100);
  mock.hide_tls();
  report(0, {"plan", "--db", mock.url()});
  CHECK(log_in_with_perl(mock.address()).status == 0);
  CHECK_SAYS(report(1, {"plan", "--db", replace_all(mock.url(), "@", "wrong@")}), "1045");
  CHECK_SAYS(report(1, {"plan", "--db", mock.url() + "?sslmode=require"}), "offers no TLS");
  database.sql("DROP USER " + address.user);
}

TEST_CASE("a guarded connection has TLS, and carries more than its buffers hold") {
  for (const std::string engine : {"mysql", "mariadb"}) {
    const TestDatabase database(engine);
    const auto connection = connect(with_tls(database.address(), SslMode::Require), Access::Write);
    CHECK_FALSE(connection->query("SHOW STATUS LIKE 'Ssl_cipher'").first().view(1).empty());
    const std::string large(8 << 20, 'x');
    CHECK((connection->query("SELECT '" + large + "' AS a").first().view(0) == large));
    CHECK(connection->activity() == Activity::Silent);  // as its side connection sees it
  }
}

TEST_CASE_FIXTURE(Workspace, "a server that is down is awaited through the guard too") {
  const std::string url = MockServer(made_up(Engine::Mysql)).url() + "?sslmode=require";
  const Finished finished = run({"sync", "--db", url, "--wait", "1s", "--verbose"});
  CHECK(finished.status == 1);
  CHECK_SAYS(finished.err, "waiting for the database");
  CHECK_SAYS(finished.err, "Can't connect to server on '127.0.0.1': Connection refused");
}

TEST_CASE("another program's login has the TLS that was asked for, on each connection") {
  for (const std::string engine : {"mysql", "mariadb"}) {
    const TestDatabase database(engine);
    for (const SslMode mode : kStrictModes) {
      INFO(engine, " ", static_cast<int>(mode));
      Address address = with_tls(database.address(), mode);
      CHECK_SAYS(log_in_with_perl(address).out, "TLS_");
      for (const int genuine : {0, 1}) {
        const MockServer mock(address, genuine);
        CHECK_SAYS(log_in_with_perl(mock.address()).err, "SSL");
        CHECK(mock.answered() == 1);
        CHECK(mock.heard().empty());
      }
      if (mode == SslMode::Require) continue;
      address.ca_file = server_file("other-ca.pem");
      CHECK_SAYS(log_in_with_perl(address).err, "certificate");
    }
    CHECK_SAYS(log_in_with_perl(with_tls(database.address(), SslMode::Prefer)).out, "TLS_");
    const Finished plain = log_in_with_perl(with_tls(database.address(), SslMode::Disable));
    CHECK(plain.status == 0);
    CHECK(plain.out.empty());
  }
}

}  // namespace
}  // namespace ts::test
