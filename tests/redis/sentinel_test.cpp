// A primary, its replica and two Sentinels, all with logins.
#include <fmt/core.h>

#include <array>

#include "tests/redis/servers.hpp"

namespace ts::test {
namespace {

using fmt::format;
using namespace std::chrono_literals;

// Below the ports of scripts/servers, and above those of OwnRedis.
constexpr int kFirstPort = 11'200;

class Watched {
 public:
  Watched() {
    for (int i = 0; i < 2; ++i) {
      start(i,
            "save ''\nrequirepass data-secret\nmasterauth data-secret\nrepl-diskless-sync-delay 0\n"
            "user app on >app-secret ~* +del\n" +
                (i == 0 ? "" : format("replicaof 127.0.0.1 {}\n", port(0))));
    }
    await([&] { return contains(tell(1, "INFO replication"), "master_link_status:up"); });
    for (int i = 2; i < 4; ++i) {
      start(
          i,
          format(
              "requirepass watch-secret\nsentinel monitor main 127.0.0.1 {} 1\nsentinel auth-pass "
              "main data-secret\nsentinel down-after-milliseconds main 1500\n"
              "sentinel failover-timeout main 5000\n",
              port(0)));
      await([&] { return contains(tell(i, "SENTINEL REPLICAS main"), "master-link-status\nok"); });
    }
  }

  static int port(int server) { return kFirstPort + server; }

  static std::string tell(int server, const std::string& command) {
    const std::string login =
        server < 2 ? "REDISCLI_AUTH=data-secret" : "REDISCLI_AUTH=watch-secret";
    return std::string(
        trim(run({"redis-cli", "-p", std::to_string(port(server))}, {login}, command).out));
  }

  static void await(const std::function<bool()>& test) {
    for (int tries = 0; !test(); ++tries) {
      REQUIRE(tries < 3000);
      std::this_thread::sleep_for(20ms);
    }
  }

  static void store_key() {
    REQUIRE(tell(0, "SET key 1") == "OK");
    await([] { return tell(1, "EXISTS key") == "1"; });
  }

  // The first Sentinel is dead.
  redis::Address address{
      .user = "app",
      .password = "app-secret",
      .sentinels = {{{"127.0.0.1", 1}, {"127.0.0.1", port(2)}, {"127.0.0.1", port(3)}},
                    "main",
                    "",
                    "watch-secret"}};
  std::array<std::optional<Process>, 4> servers;

 private:
  void start(int server, const std::string& settings) {
    const std::string name = format("{}.conf", server);
    folder_.write(name, format("bind 127.0.0.1\nport {0}\ndir {1}\ndbfilename {0}.rdb\n{2}",
                               port(server), folder_.path(), settings));
    Strings words = {setting("REDIS_SERVER"), folder_.path(name)};
    if (server >= 2) words.emplace_back("--sentinel");
    servers.at(server).emplace(words);
    await([&] { return tell(server, "PING") == "PONG"; });
  }

  Folder folder_;
};

TEST_CASE_FIXTURE(Watched,
                  "the primary that the Sentinels name is flushed, and each mistake is named") {
  store_key();
  CHECK(redis::flush(address, {"key"}) == 1);
  CHECK(tell(0, "EXISTS key") == "0");
  address.sentinels.primary = "other";
  CHECK_SAYS(failure(address), "No such master");
  address.sentinels.password.clear();
  CHECK_SAYS(failure(address), "give sentinel_password");
  address.sentinels.password = "hunter2";
  CHECK_SAYS(failure(address), "the user or the password is wrong");
  address.sentinels.nodes.resize(1);
  CHECK_SAYS(failure(address), "cannot connect to Redis at 127.0.0.1:1");
  CHECK_SAYS(failure({.host = "127.0.0.1", .port = port(2), .password = "watch-secret"}),
             "use redis+sentinel://");
}

TEST_CASE_FIXTURE(Watched, "a flush during a failover ends on the new primary") {
  store_key();
  REQUIRE(tell(2, "SENTINEL FAILOVER main") == "OK");
  await([] { return tell(1, "ROLE").starts_with("master"); });
  REQUIRE(tell(0, "ROLE").starts_with("master"));
  redis::flush(address, {"key"}, {.wait = 1min});
  CHECK(tell(1, "EXISTS key") == "0");
}

TEST_CASE_FIXTURE(Watched, "a flush waits for the successor of a primary that has died") {
  store_key();
  servers[0].reset();
  await([] { return contains(tell(2, "SENTINEL MASTER main"), "disconnected"); });
  CHECK(redis::flush(address, {"key"}, {.wait = 1min}) == 1);
  CHECK(tell(1, "EXISTS key") == "0");
}

TEST_CASE_FIXTURE(Watched, "a flush that reached a demoted primary is no success") {
  tell(0, "REPLICAOF 127.0.0.1 1");
  CHECK_SAYS(failure(address), "no longer the primary");
  tell(0, "CONFIG SET replica-read-only no");
  CHECK_SAYS(failure(address), "no longer the primary");
}

}  // namespace
}  // namespace ts::test
