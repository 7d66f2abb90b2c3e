// What other clients' parameters do on real servers.
#include <fmt/core.h>

#include "app/settings/url.hpp"
#include "tests/app/workspace.hpp"
#include "tests/support/certificates.hpp"

namespace ts::test {
namespace {

// The server's certificate is for this name, and not for its address.
std::string by_name(const TestDatabase& database) {
  return replace_all(database.url(), "127.0.0.1", "localhost");
}

std::string answer_at(const std::string& url, const std::string& query) {
  const auto connection = connect(resolve_database_url(url, "").address, Access::Read);
  const Rows rows = connection->query(query);
  return rows.first().text(rows.width() - 1);
}

TEST_CASE_FIXTURE(Workspace, "each spelling of TLS checks the server as far as it asks") {
  const std::pair<const char*, SslMode> spellings[] = {
      {"ssl-mode=REQUIRED", SslMode::Require},
      {"sslmode=no-verify", SslMode::Require},
      {R"(ssl={"rejectUnauthorized":false})", SslMode::Require},
      {"ssl-mode=VERIFY_CA&ssl-ca=$ca", SslMode::VerifyCa},
      {"sslmode=require&sslcert=$ca", SslMode::VerifyCa},
      {"ssl_ca=$ca&ssl_check_hostname=false", SslMode::VerifyCa},
      {"sslMode=VERIFY_IDENTITY&sslca=$ca", SslMode::VerifyFull},
      {R"(ssl={"ca":"$ca","verifyIdentity":true})", SslMode::VerifyFull},
      {R"(ssl={"rejectUnauthorized":true})", SslMode::VerifyFull},
      {"ssl=true", SslMode::VerifyFull},
      {"sslaccept=strict", SslMode::VerifyFull},
      {"sslrootcert=system", SslMode::VerifyFull}};
  const TestDatabase plain_mysql("mariadb_plain");
  const TestDatabase plain_postgres("postgres15");
  for (const std::string engine : {"mysql", "mariadb", "postgres"}) {
    const TestDatabase database(engine);
    for (const auto& [spelling, mode] : spellings) {
      const std::string query = std::string("?") + spelling;
      // A spelling that names no CA relies on the system's.
      const auto plan = [&](int status, const std::string& url, const std::string& ca) {
        report(status,
               {"plan", "--skip-version-check", "--db",
                url + replace_all(query, "$ca", server_file(ca))},
               {"SSL_CERT_FILE=" + server_file(contains(query, "$ca") ? "other-ca.pem" : ca)});
      };
      plan(0, by_name(database), "ca.pem");
      plan(mode >= SslMode::VerifyCa ? 1 : 0, by_name(database), "other-ca.pem");
      plan(mode == SslMode::VerifyFull ? 1 : 0, database.url(), "ca.pem");
      plan(1, by_name(engine == "postgres" ? plain_postgres : plain_mysql), "ca.pem");
    }
  }
}

TEST_CASE_FIXTURE(Workspace, "a login that names no CA verifies with the system's") {
  for (const std::string engine : {"mysql", "mariadb"}) {
    const TestDatabase database(engine);
    report(0, {"plan", "--db", by_name(database) + "?sslmode=verify-full"},
           {"SSL_CERT_FILE=" + server_file("ca.pem")});
  }
}

TEST_CASE_FIXTURE(Workspace, "the version of TLS, the cipher and a folder of CAs are as asked") {
  const std::string cipher = "ECDHE-ECDSA-AES128-GCM-SHA256";
  for (const std::string name : {"ca", "other-ca"}) {
    write(name + "/ca.pem", read_whole(server_file(name + ".pem")));
    REQUIRE(test::run({"openssl", "rehash", path(name)}).status == 0);
  }
  for (const std::string engine : {"mysql", "mariadb"}) {
    const TestDatabase database(engine);
    const std::string url = database.url() + "?sslmode=require&";
    for (const std::string version : {"TLSv1.2", "TLSv1.3"}) {
      CHECK(answer_at(fmt::format("{}tls-version={}", url, version),
                      "SHOW STATUS LIKE 'Ssl_version'") == version);
    }
    CHECK(answer_at(fmt::format("{}tls-version=TLSv1.2&ssl-cipher={}", url, cipher),
                    "SHOW STATUS LIKE 'Ssl_cipher'") == cipher);
    report(0, {"plan", "--db", url + "ssl-capath=" + path("ca")});
    CHECK_SAYS(report(1, {"plan", "--db", url + "ssl-capath=" + path("other-ca")}), "certificate");
  }
  const TestDatabase database("postgres");
  for (const char* limit : {"?ssl_max_protocol_version=TLSv1.2",
                            R"(?ssl={"maxVersion":"TLSv1.2","rejectUnauthorized":false})"}) {
    CHECK(answer_at(database.url() + limit,
                    "SELECT version FROM pg_stat_ssl WHERE pid = pg_backend_pid()") == "TLSv1.2");
  }
}

TEST_CASE_FIXTURE(Workspace, "the tables go to the schema that the service would use") {
  TestDatabase database("postgres");
  database.sql_as_superuser("CREATE SCHEMA billing AUTHORIZATION $db");
  for (const char* parameter :
       {"?options=-c%20search_path%3Dbilling", "?options=-c+search_path%3Dlost,billing,public",
        "?options=--search_path%3Dbilling", "?search_path=billing", "?currentSchema=Billing",
        "?schema_search_path=billing,%20public"}) {
    report(0, {"sync", "--db", database.url() + parameter});
    CHECK(database.sql("SELECT schemaname FROM pg_tables WHERE tablename = 'user'") == "billing");
    database.sql(R"(DROP TABLE billing."user")");
  }
  CHECK_SAYS(report(1, {"sync", "--db", database.url() + "?options=-csearch_path%3Dlost"}),
             "no schema of the search path exists");
}

TEST_CASE_FIXTURE(Workspace, "a search path that is lost on the way stops the run") {
  TestDatabase database("postgres");
  Address address = database.address();
  address.search_path = "billing";  // with no `options`, as a pooler may pass the login on
  const auto connection = connect(address, Access::Read);
  CHECK_THROWS_WITH(open_session(*connection, address, std::chrono::seconds(1)),
                    doctest::Contains("search path did not reach the server"));
}

TEST_CASE_FIXTURE(Workspace,
                  "of several hosts, the first that is up and of the right kind is used") {
  TestDatabase database("postgres");
  const std::string down = replace_all(path(), "/", "%2F");  // a folder with no socket
  const std::string url =
      replace_all(database.url(), "@", "@" + down + ",") + "?target_session_attrs=";
  const std::string json = report(0, {"sync", "--db", url + "read-write"});
  CHECK_SAYS(at(json, "database"), fmt::format("host={},127.0.0.1", path()));
  CHECK(database.accepts(R"(SELECT * FROM "user")"));

  const std::string error = at(report(1, {"sync", "--db", url + "standby"}), "error");
  CHECK_SAYS(error, "No such file");
  CHECK_SAYS(error, "not in hot standby");
}

TEST_CASE_FIXTURE(Workspace, "libpq's keywords reach libpq, from a URL, a list or a service") {
  const TestDatabase database("postgres");
  const Address& address = database.address();
  const std::string keywords =
      fmt::format("host=127.0.0.1 port={} dbname={} user={} password={} application_name=api",
                  address.port, address.database, address.user, address.password);
  CHECK(answer_at(keywords, "SHOW application_name") == "api");
  CHECK(answer_at(database.url() + "?ApplicationName=api", "SHOW application_name") == "api");
  report(0, {"plan", "--db", database.url() + "?sslmode=require&channel_binding=require"});
  CHECK_SAYS(report(1, {"plan", "--db", keywords + " sslmode=disable channel_binding=require"}),
             "channel binding");
  write("services", "[shop]\n" + replace_all(keywords, " ", "\n"));
  report(0, {"sync", "--db", "service=shop"}, {"PGSERVICEFILE=" + path("services")});
}

TEST_CASE_FIXTURE(Workspace, "--verbose names the parameters that are left to the service") {
  const TestDatabase database("mariadb");
  const std::string url = database.url() + "?connection_limit=5&timezone=Z";
  CHECK_FALSE(contains(run({"sync", "--db", url}).err, "timezone"));
  CHECK_SAYS(run({"sync", "--db", url, "--verbose"}).err,
             "left to the service: connection_limit, timezone");
  CHECK(at(report(0, {"sync", "--db", url}), "unused_parameters.1") == "timezone");
  const std::string redis = "redis://127.0.0.1:" + setting("REDIS_PORT") + "?family=0";
  CHECK(at(report(0, {"sync", "--db", sqlite(), "--redis", redis, "--redis-prefix", "none"}),
           "unused_parameters") == R"(["family"])");
}

}  // namespace
}  // namespace ts::test
