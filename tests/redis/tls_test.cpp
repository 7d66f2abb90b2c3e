#include <csignal>

#include "tests/redis/servers.hpp"
#include "tests/support/certificates.hpp"

namespace ts::test {
namespace {

struct TlsRedis : OwnRedis {
  redis::Address start_trusted(bool needs_certificate = false) {
    return {.host = "localhost",
            .port = start_with_tls(needs_certificate),
            .tls = true,
            .ca_file = server_file("ca.pem")};
  }
};

TEST_CASE("a CA file without TLS is refused") {
  redis::Address server = shared_redis();
  server.ca_file = "ca.pem";
  CHECK_SAYS(failure(server), "needs rediss://");
}

TEST_CASE_FIXTURE(TlsRedis, "TLS verifies the authority and the name, unless that is waived") {
  redis::Address server = start_trusted();
  store(address(), {"a"});
  CHECK(redis::flush(server, {"a"}) == 1);
  server.host = "127.0.0.1";
  CHECK_SAYS(failure(server), "mismatch");
  server.verifies_name = false;
  CHECK(failure(server) == "no error");
  for (const std::string& other : {server_file("other-ca.pem"), std::string()}) {
    server.ca_file = other;
    CHECK_SAYS(failure(server), "is not trusted");
  }
  server.ca_file = server_file("none.pem");
  CHECK_SAYS(failure(server), "cannot read the CA file");
  server.verifies_certificate = false;
  CHECK(failure(server) == "no error");
}

TEST_CASE_FIXTURE(TlsRedis, "TLS carries more commands and answers than one record holds") {
  const redis::Address server = start_trusted();
  const Strings keys = fresh_keys(10'000);
  store(address(), keys);
  CHECK(redis::flush(server, keys) == 10'000);
  CHECK(ask(address(), "DBSIZE") == "0");
}

TEST_CASE_FIXTURE(TlsRedis, "a server that asks for a client certificate gets it") {
  const Folder folder;
  write_client_certificate(folder);
  redis::Address server = start_trusted(true);
  CHECK_SAYS(failure(server), "certificate required");
  server.certificate_file = folder.path("none.pem");
  CHECK_SAYS(failure(server), "cannot read the client certificate");
  server.certificate_file = folder.path("both.pem");
  CHECK(failure(server) == "no error");
  server.certificate_file = folder.path("client.pem");
  server.key_file = folder.path("locked.key");
  CHECK_SAYS(failure(server), "cannot read the client certificate's key");
  server.key_password = "hunter2";
  CHECK(failure(server) == "no error");
}

TEST_CASE_FIXTURE(TlsRedis, "a handshake that gets no answer ends in time") {
  const redis::Address server = start_trusted();
  signal(SIGSTOP);
  CHECK_SAYS(failure(server, {"a"}, {.timeout = std::chrono::milliseconds(200)}),
             "did not answer over TLS in time");
}

}  // namespace
}  // namespace ts::test
