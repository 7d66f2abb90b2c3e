#include <unistd.h>

#include "tests/app/workspace.hpp"
#include "tests/support/certificates.hpp"

namespace ts::test {
namespace {

TEST_CASE_FIXTURE(Workspace, "each sslmode checks what it promises") {
  for (const std::string engine : {"mysql", "mariadb", "postgres"}) {
    const TestDatabase database(engine);
    // The certificate is for the name, and not for the address.
    const std::string unnamed = database.url();
    const std::string named = replace_all(unnamed, "127.0.0.1", "localhost");
    const auto plan = [&](int status, const std::string& url, const std::string& mode,
                          const std::string& ca = "") {
      const std::string file = ca.empty() ? "" : "&sslrootcert=" + server_file(ca);
      const std::string json = report(status, {"plan", "--db", url + "?sslmode=" + mode + file});
      return to_lower(at(json, "error"));
    };
    for (const char* mode : {"prefer", "require", "disable"}) plan(0, unnamed, mode);
    plan(0, unnamed, "verify-ca", "ca.pem");
    plan(0, named, "verify-full", "ca.pem");
    CHECK_SAYS(plan(1, named, "verify-ca", "other-ca.pem"), "certificate");
    CHECK_SAYS(plan(1, named, "verify-full", "other-ca.pem"), "certificate");
    CHECK_SAYS(plan(1, unnamed, "verify-full", "ca.pem"), "certificate");
    plan(1, named, "verify-full");
    plan(1, named, "verify-ca");
    plan(1, named, "verify-ca", "none.pem");
  }
}

TEST_CASE_FIXTURE(Workspace, "a server without TLS does for `prefer`, and not for `require`") {
  for (const std::string server : {"mariadb_plain", "postgres15"}) {
    const TestDatabase database(server);
    report(0, {"plan", "--skip-version-check", "--db", database.url()});
    report(1, {"plan", "--skip-version-check", "--db", database.url() + "?sslmode=require"});
  }
}

TEST_CASE_FIXTURE(Workspace, "an old server is refused with both versions, unless that is waived") {
  TestDatabase database("postgres15");
  const std::string error = at(report(1, {"sync", "--db", database.url()}), "error");
  CHECK_SAYS(error, "PostgreSQL 15");
  CHECK_SAYS(error, "PostgreSQL 17");
  CHECK_FALSE(database.accepts(R"(SELECT * FROM "user")"));
  report(0, {"sync", "--db", database.url(), "--skip-version-check"});
  CHECK(database.accepts(R"(SELECT * FROM "user")"));
}

TEST_CASE_FIXTURE(Workspace, "--wait awaits a database and a Redis that come late") {
  const TestDatabase database("mariadb");
  const std::string url = "mariadb://" + database.address().user + ":" + setting("PASSWORD") +
                          "@/" + database.address().database + "?socket=" + path("db.sock");
  report(1, {"sync", "--db", url});
  report(1, {"sync", "--db", url, "--wait", "50ms"});

  // To a client, a link to a socket that appears is a server that has started.
  Process process(command({"sync", "--db", url, "--redis", "redis://?socket=" + path("redis.sock"),
                           "--redis-key", path(), "--wait", "1m", "--verbose"}));
  await_log(process, "waiting for the database");
  REQUIRE(symlink(server_file("mariadb.sock").c_str(), path("db.sock").c_str()) == 0);
  await_log(process, "(took ");
  REQUIRE(symlink(server_file("redis.sock").c_str(), path("redis.sock").c_str()) == 0);
  const Finished finished = process.wait();
  CHECK(finished.status == 0);
  CHECK_SAYS(finished.out, "applied, 0 cache keys deleted");
}

TEST_CASE_FIXTURE(Workspace, "--schema picks the schema, and a saved plan keeps it") {
  TestDatabase database("postgres");
  const std::string url = database.url();
  database.sql_as_superuser("CREATE SCHEMA app AUTHORIZATION $db");
  const std::string plan =
      at(report(0, {"plan", "--db", url, "--schema", "app", "--out", path()}), "files.1");
  CHECK_SAYS(refusal({"apply", plan, "--db", url, "--schema", "public"}), "schema");
  report(0, {"apply", plan, "--db", url});
  CHECK(database.sql("SELECT schemaname FROM pg_tables WHERE tablename = 'user'") == "app");
  report(0, {"plan", "--db", url + "?schema=app", "--exit-code"});
}

}  // namespace
}  // namespace ts::test
