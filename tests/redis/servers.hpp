// Redis servers as the tests see them: through redis-cli, and not the code under test.
#pragma once

#include <doctest/doctest.h>

#include <chrono>
#include <optional>
#include <thread>

#include "redis/flush.hpp"
#include "schema/lists.hpp"
#include "schema/names.hpp"
#include "tests/support/process.hpp"
#include "tests/support/says.hpp"

namespace ts::test {

// "REDIS", or "CLUSTER1" to "CLUSTER3".
inline redis::Address shared_redis(const std::string& name = "REDIS") {
  return {.host = "127.0.0.1", .port = std::stoi(setting(name + "_PORT"))};
}

// Takes one command a line, and follows a cluster's redirects.
inline std::string ask(const redis::Address& server, const std::string& commands) {
  Strings words = {"redis-cli", "-n", std::to_string(server.db)};
  append(words, server.socket.empty() ? Strings{"-c", "-p", std::to_string(server.port)}
                                      : Strings{"-s", server.socket});
  Strings lines = split(trim(run(words, {}, commands + "\n").out), '\n');
  std::erase_if(lines, [](const std::string& line) { return line.starts_with("-> Redirected"); });
  return join(lines, " ");
}

inline void store(const redis::Address& server, const Strings& keys) {
  ask(server, "SET " + join(keys, " 1\nSET ") + " 1");
}

inline bool holds_any(const redis::Address& server, const Strings& keys) {
  const Strings answers = split(ask(server, "EXISTS " + join(keys, "\nEXISTS ")), ' ');
  return answers != Strings(keys.size(), "0");
}

// Keys that no other test uses.
inline Strings fresh_keys(int count) {
  const std::string stem = stable_hash(Folder().path(), 12);
  Strings keys;
  for (int i = 0; i < count; ++i) keys.push_back(stem + ":" + std::to_string(i));
  return keys;
}

// The message of the error that the flush must end in.
inline std::string failure(const redis::Address& server, const Strings& keys = {"none"},
                           const redis::WaitOptions& patience = {}) {
  try {
    redis::flush(server, keys, patience);
  } catch (const redis::Error& error) {
    return error.what();
  }
  return "no error";
}

// A server of the test's own, for settings that would disturb the other tests.
class OwnRedis {
 public:
  redis::Address address() const { return {.socket = folder_.path("redis.sock")}; }

  void start(const Strings& options = {}) {
    Strings words = {setting("REDIS_SERVER"), "--port", "0", "--dir", folder_.path(), "--save", ""};
    append(words, {"--unixsocket", address().socket});
    append(words, options);
    process_.reset();
    process_.emplace(words);
    for (int tries = 0; ask(address(), "PING").empty(); ++tries) {
      REQUIRE_MESSAGE(tries < 1000, "redis-server did not start");
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
  }

  // Also listens for TLS, with the certificate for `localhost`. Gives that port.
  int start_with_tls(bool needs_certificate) {
    const std::string folder = setting("SERVERS");
    start({"--bind", "127.0.0.1", "--tls-auth-clients", needs_certificate ? "yes" : "no",
           "--tls-cert-file", folder + "/server.pem", "--tls-key-file", folder + "/server.key",
           "--tls-ca-cert-file", folder + "/ca.pem"});
    int port = 11'000;
    while (ask(address(), "CONFIG SET tls-port " + std::to_string(port)) != "OK") {
      REQUIRE(++port < 11'100);
    }
    return port;
  }

  void signal(int number) const {
    if (process_) process_->signal(number);
  }

 private:
  Folder folder_;
  std::optional<Process> process_;
};

}  // namespace ts::test
