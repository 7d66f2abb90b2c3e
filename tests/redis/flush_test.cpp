#include <csignal>

#include "tests/redis/servers.hpp"

namespace ts::test {
namespace {

using namespace std::chrono_literals;

TEST_CASE("the usual keys are those of three generations of Befly") {
  CHECK(redis::cache_keys({}, "shop", {"user"}) ==
        Strings{"befly:table:columns:user", "table:columns:user", "table:columns:shop:user"});
}

TEST_CASE("templates replace the usual keys, once for each prefix") {
  const redis::KeyScheme scheme{.templates = {"{database}/{table}", "all"},
                                .prefixes = {"demo:", ""}};
  CHECK(
      redis::cache_keys(scheme, "{table}", {"a", "b"}) ==
      Strings{"demo::{table}/a", "demo::all", "{table}/a", "all", "demo::{table}/b", "{table}/b"});
}

TEST_CASE("a misspelt placeholder is refused") {
  for (const char* good : {"all", "{database}:{table}", "columns:{{table}}"}) {
    CHECK_NOTHROW(redis::check_template(good));
  }
  for (const char* bad : {"", "{tabel}", "{db}:{table}", "{table"}) {
    CHECK_THROWS_AS(redis::check_template(bad), redis::Error);
  }
}

TEST_CASE("the named keys go, and no other") {
  const redis::Address server = shared_redis();
  const Strings keys = fresh_keys(3);
  store(server, keys);
  CHECK(redis::flush(server, {keys[0], keys[1], keys[0] + ":absent", keys[2] + "*"}) == 2);
  CHECK_FALSE(holds_any(server, {keys[0], keys[1]}));
  CHECK(redis::flush(server, keys) == 1);
}

TEST_CASE("a key may hold any characters") {
  const std::string key = fresh_keys(1).front() + " %s 表";
  store(shared_redis(), {enclose(key, '\'')});
  CHECK(redis::flush(shared_redis(), {key}) == 1);
}

TEST_CASE("only the chosen database loses its keys") {
  redis::Address server = shared_redis();
  const Strings keys = fresh_keys(1);
  store(server, keys);
  server.db = 3;
  store(server, keys);
  CHECK(redis::flush(server, keys) == 1);
  server.db = 99;
  CHECK_SAYS(failure(server, keys), "cannot select database 99");
  CHECK(redis::flush(shared_redis(), keys) == 1);
}

TEST_CASE_FIXTURE(OwnRedis, "all keys go in one pipeline") {
  start();
  CHECK(redis::flush(address(), fresh_keys(300)) == 0);
  const std::string statistics = ask(address(), "INFO stats commandstats");
  CHECK_SAYS(statistics, "cmdstat_del:calls=300,");
  const std::string_view label = "total_reads_processed:";
  CHECK(std::stoi(statistics.substr(statistics.find(label) + label.size())) < 30);
}

TEST_CASE_FIXTURE(OwnRedis, "a password is needed, tested and never shown") {
  start({"--requirepass", "p@ss word"});
  redis::Address server = address();
  CHECK_SAYS(failure(server), "give the password");
  server.password = "hunter2";
  CHECK(failure(server) ==
        "cannot log in to Redis at " + server.socket + ": the user or the password is wrong");
  server.password = "p@ss word";
  CHECK(redis::flush(server, {"none"}) == 0);
}

TEST_CASE_FIXTURE(OwnRedis, "a server that takes no password does not get it repeated") {
  redis::Address server = address();
  server.password = "hunter2";
  SUBCASE("none is set") { start(); }
  SUBCASE("AUTH is unknown") { start({"--rename-command", "AUTH", ""}); }
  CHECK_SAYS(failure(server), "cannot log in");
  CHECK_FALSE(contains(failure(server), "hunter2"));
}

TEST_CASE_FIXTURE(OwnRedis, "an ACL user needs DEL on the keys, and nothing else") {
  start({"--user", "sync", "on", ">secret", "~app:*", "+del"});
  redis::Address server = address();
  server.user = "sync";
  server.password = "secret";
  store(address(), {"app:a", "app:b", "other"});
  CHECK(redis::flush(server, {"app:a"}) == 1);
  CHECK_SAYS(failure(server, {"other", "app:b"}), "refused to delete other: NOPERM");
  CHECK_FALSE(holds_any(address(), {"app:b"}));
}

TEST_CASE_FIXTURE(OwnRedis, "a missing server fails at once, unless it is to be waited for") {
  int waits = 0;
  redis::WaitOptions patience{.wait = 10min, .should_stop = [&] {
                                if (++waits == 2) start();
                                return false;
                              }};
  CHECK_SAYS(failure(address(), {"none"}, patience), "cannot connect to Redis at /");
  CHECK(waits == 0);
  patience.wait_for_connection = true;
  CHECK(redis::flush(address(), {"none"}, patience) == 0);
  CHECK(waits == 2);
}

TEST_CASE_FIXTURE(OwnRedis, "the wait ends at its limit, or when the caller stops it") {
  redis::WaitOptions patience{.wait = 150ms, .wait_for_connection = true};
  CHECK_SAYS(failure(address(), {"none"}, patience), "cannot connect");
  patience.wait = 1h;
  patience.should_stop = [] { return true; };
  CHECK_SAYS(failure(address(), {"none"}, patience), "cannot connect");
  start();
  CHECK(redis::flush(address(), {"none"}, patience) == 0);
}

TEST_CASE_FIXTURE(OwnRedis, "a server that is loading its data is waited for") {
  const Strings keys = fresh_keys(2000);
  // While it loads, Redis serves clients after every 1,024 bytes, and so here after every key.
  start({"--rdbcompression", "no"});
  ask(address(), "SETRANGE " + join(keys, " 1024 x\nSETRANGE ") + " 1024 x");
  ask(address(), "SAVE");
  start({"--key-load-delay", "50000", "--loading-process-events-interval-bytes", "1024"});
  CHECK_SAYS(failure(address(), keys, {.timeout = 1min}), "is not ready: LOADING");
  const auto hurry = [&] { return ask(address(), "CONFIG SET key-load-delay 0").empty(); };
  CHECK(redis::flush(address(), keys, {.wait = 10min, .timeout = 1min, .should_stop = hurry}) ==
        2000);
}

TEST_CASE_FIXTURE(OwnRedis, "a frozen server does not hang the flush") {
  start();
  signal(SIGSTOP);
  CHECK_SAYS(failure(address(), {"none"}, {.timeout = 100ms}), "did not answer in time");
  // More than the socket holds, so that it is the write which waits.
  CHECK_SAYS(failure(address(), fresh_keys(30'000), {.timeout = 100ms}), "did not answer in time");
}

TEST_CASE_FIXTURE(OwnRedis, "a server that hangs up raises no SIGPIPE") {
  start({"--client-query-buffer-limit", "1mb"});
  const auto before = std::signal(SIGPIPE, SIG_DFL);
  CHECK_SAYS(failure(address(), {std::string(std::size_t{8} << 20U, 'k')}), "lost the connection");
  sigset_t mask;
  pthread_sigmask(SIG_BLOCK, nullptr, &mask);
  CHECK(sigismember(&mask, SIGPIPE) == 0);
  std::signal(SIGPIPE, before);
}

TEST_CASE("another kind of server on the port is named as such") {
  CHECK_SAYS(failure(shared_redis("MARIADB")), "does not answer as Redis does");
}

TEST_CASE("in a cluster, each key is followed to its node") {
  for (const char* name : {"CLUSTER1", "CLUSTER2", "CLUSTER3"}) {
    const redis::Address node = shared_redis(name);
    const Strings keys = fresh_keys(100);
    store(node, keys);
    CHECK(redis::flush(node, keys) == 100);
    CHECK_FALSE(holds_any(node, keys));
  }
}

TEST_CASE("in a cluster, keys are found on both sides of a slot that is moving") {
  const redis::Address source = shared_redis("CLUSTER1");
  const redis::Address target = shared_redis("CLUSTER2");
  const std::string slot = ask(source, "CLUSTER KEYSLOT {b}");  // among the first node's
  const std::string set_slot = "CLUSTER SETSLOT " + slot;
  store(source, {"{b}stays"});
  CHECK(ask(target, set_slot + " IMPORTING " + ask(source, "CLUSTER MYID")) == "OK");
  CHECK(ask(source, set_slot + " MIGRATING " + ask(target, "CLUSTER MYID")) == "OK");
  store(source, {"{b}moved"});
  CHECK(ask(target, "CLUSTER GETKEYSINSLOT " + slot + " 9") == "{b}moved");

  CHECK(redis::flush(shared_redis("CLUSTER3"), {"{b}moved", "{b}stays", "{b}absent"}) == 2);
  CHECK(ask(target, "CLUSTER COUNTKEYSINSLOT " + slot) == "0");
  ask(source, set_slot + " STABLE");
  ask(target, set_slot + " STABLE");
}

}  // namespace
}  // namespace ts::test
