// Accounts that log in only with a certificate, on real servers.
#include <fmt/core.h>

#include "tests/app/workspace.hpp"
#include "tests/redis/servers.hpp"
#include "tests/support/certificates.hpp"

namespace ts::test {
namespace {

struct Certified : Workspace {
  Certified() { write_client_certificate(*this); }

  // `$/` stands for the folder of the certificates.
  std::string url_with(const TestDatabase& database, const std::string& parameters) const {
    return replace_all(database.url(), "127.0.0.1", "localhost") + "?" +
           replace_all(parameters, "$/", path() + "/");
  }

  // As a service in Node.js has it, with no file at all.
  std::string inline_parameters() const {
    const auto text = [](const std::string& file) {
      return replace_all(read_whole(file), "\n", "\\n");
    };
    return fmt::format(R"(ssl={{"ca":"{}","cert":"{}","key":"{}","passphrase":"hunter2"}})",
                       text(server_file("ca.pem")), text(path("client.pem")),
                       text(path("locked.key")));
  }
};

TEST_CASE_FIXTURE(Certified, "a client certificate reaches the server, in each client's form") {
  const Strings forms = {"sslmode=require&sslcert=$/client.pem&sslkey=$/client.key",
                         "sslmode=verify-full&ssl-cert=$/client.pem&ssl-key=$/client.key&ssl-ca=" +
                             server_file("ca.pem"),
                         "ssl-cert=$/both.pem",
                         "sslcert=$/client.pem&sslkey=$/locked.key&sslpassword=hunter2",
                         "sslcert=$/client.pem&sslkey=$/locked.pk8&sslpassword=hunter2",
                         "sslidentity=$/client.p12&sslpassword=hunter2&sslaccept=strict&sslcert=" +
                             server_file("ca.pem"),
                         inline_parameters()};
  for (const std::string engine : {"mysql", "mariadb", "postgres"}) {
    TestDatabase database(engine);
    demand_certificate(database);
    report(1, {"plan", "--db", url_with(database, "sslmode=require")});
    for (const std::string& form : forms) {
      const std::string json = report(0, {"plan", "--db", url_with(database, form)});
      CHECK_FALSE(contains(json, "hunter2"));
    }
  }
}

TEST_CASE_FIXTURE(Certified, "libpq completes a client certificate from its variables") {
  TestDatabase database("postgres");
  demand_certificate(database);
  report(0, {"plan", "--db", url_with(database, "sslcert=$/client.pem")},
         {"PGSSLKEY=" + path("client.key")});
  report(0, {"plan", "--db", url_with(database, "sslkey=$/locked.key&sslpassword=hunter2")},
         {"PGSSLCERT=" + path("client.pem")});
}

TEST_CASE_FIXTURE(Certified, "a client certificate that cannot be used is an error that says why") {
  write("huge.pem", std::string((1 << 20) + 1, 'x'));
  const std::pair<std::string, const char*> cases[] = {
      {"sslcert=$/none.pem&sslkey=$/client.key", "none.pem for the client certificate: No such"},
      {"sslcert=$/huge.pem&sslkey=$/client.key", "larger than 1 MiB"},
      {"sslcert=$/client.key&sslkey=$/client.key", "no certificate in PEM"},
      {"ssl-cert=$/client.pem", "no private key"},
      {"sslcert=$/client.pem&sslkey=$/locked.key", "`sslpassword` does not open"},
      {"sslcert=$/client.pem&sslkey=$/locked.pk8&sslpassword=hunter22", "does not open"},
      {"sslcert=$/client.pem&sslkey=" + server_file("other-ca.key"), "another certificate"},
      {"sslidentity=$/client.p12&sslpassword=hunter22", "`sslpassword` does not open"},
      {"sslidentity=$/client.pem", "no PKCS#12 file"},
      {replace_all(inline_parameters(), "hunter2", "hunter22"), "cannot use the URL for"}};
  for (const std::string engine : {"mariadb", "postgres"}) {
    const TestDatabase database(engine);
    for (const auto& [parameters, words] : cases) {
      const std::string json = report(1, {"plan", "--db", url_with(database, parameters)});
      CHECK_SAYS(json, words);
      CHECK_FALSE((contains(json, "hunter2") || contains(json, "BEGIN")));
    }
  }
}

TEST_CASE_FIXTURE(Certified, "pt-online-schema-change logs in with the same certificate") {
  for (const std::string engine : {"mysql", "mariadb"}) {
    for (const std::string& form : {inline_parameters(),
                                    "sslidentity=$/client.p12&sslpassword=hunter2&sslaccept=strict&"
                                    "sslcert=" +
                                        server_file("ca.pem")}) {
      TestDatabase database(engine);
      database.grant("pt-osc");
      demand_certificate(database);
      const std::string url = url_with(database, form);
      table("user", kUser);
      report(0, {"sync", "--db", url});
      database.sql(kTwinRows);
      table("user", replace_all(kUser, R"("string", "max": 50)", R"("text")"));
      const std::string json =
          report(0, {"sync", "--db", url, "--online-tool=pt-osc", "--max-blocking-rows=1"});
      CHECK_SAYS(json, "may_fail_writes");  // the hazard of the tool's triggers
      CHECK_FALSE(contains(json, "hunter2"));
      CHECK_SAYS(database.sql("SHOW COLUMNS FROM user LIKE 'email'"), "text");
    }
  }
}

TEST_CASE_FIXTURE(Certified, "the cache is flushed over TLS, with a client certificate") {
  OwnRedis server;
  const std::string url = fmt::format("rediss://localhost:{}?ssl_ca_certs={}",
                                      server.start_with_tls(true), server_file("ca.pem"));
  store(server.address(), {"key"});
  const auto sync = [&](int status, const std::string& password) {
    return report(status, {"sync", "--db", sqlite(), "--redis-key", "key", "--redis",
                           fmt::format("{}&ssl_certfile={}&ssl_keyfile={}&ssl_password={}", url,
                                       path("client.pem"), path("locked.key"), password)});
  };
  CHECK_FALSE(contains(sync(5, "hunter22"), "hunter2"));
  CHECK(holds_any(server.address(), {"key"}));
  sync(0, "hunter2");
  CHECK_FALSE(holds_any(server.address(), {"key"}));
}

}  // namespace
}  // namespace ts::test
