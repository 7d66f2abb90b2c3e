#include <csignal>

#include "tests/app/workspace.hpp"
#include "tests/redis/servers.hpp"

namespace ts::test {
namespace {

// A project whose keys have a prefix that no other test uses.
struct Cached : Workspace {
  const std::string prefix = stable_hash(path(), 12);
  const std::string key = prefix + ":table:columns:user";

  Cached() { store(shared_redis(), {key}); }

  Strings with_redis(Strings arguments) const {
    append(arguments,
           {"--redis", "redis://127.0.0.1:" + setting("REDIS_PORT"), "--redis-prefix", prefix});
    return arguments;
  }

  bool is_cached() const { return holds_any(shared_redis(), {key}); }
};

TEST_CASE_FIXTURE(Cached, "every sync flushes, also one that changes nothing") {
  store(shared_redis(), {prefix + ":befly:table:columns:user", prefix + ":table:columns:app:user",
                         prefix + ":table:columns:other"});
  CHECK(at(report(0, with_redis({"sync", "--db", sqlite()})), "cache.deleted") == "3");
  CHECK(holds_any(shared_redis(), {prefix + ":table:columns:other"}));
  store(shared_redis(), {key});
  CHECK(at(report(0, with_redis({"sync", "--db", sqlite()})), "cache.deleted") == "1");
}

TEST_CASE_FIXTURE(Cached, "REDIS_URL and --redis-key choose the server and the keys") {
  store(shared_redis(), {prefix + "/app/user"});
  const std::string json =
      report(0, {"sync", "--db", sqlite(), "--redis-key", prefix + "/{database}/{table}"},
             {"REDIS_URL=redis://?socket=" + setting("SERVERS") + "/redis.sock"});
  CHECK(at(json, "cache.deleted") == "1");
  CHECK(is_cached());
}

TEST_CASE_FIXTURE(Workspace, "a Redis user needs only the right to delete its own keys") {
  OwnRedis server;
  server.start();
  ask(server.address(), "ACL SETUSER app on >s3/cret ~app:* +del");
  store(server.address(), {"app:table:columns:user"});
  const auto sync = [&](int status, const std::string& password, const std::string& prefix) {
    const std::string url = "redis://app:" + password + "@?socket=" + server.address().socket;
    return report(status, {"sync", "--db", sqlite(), "--redis", url, "--redis-prefix", prefix});
  };
  CHECK_FALSE(contains(sync(5, "hunter2", "app"), "hunter2"));
  CHECK_SAYS(at(sync(5, "s3%2Fcret", "other"), "error"), "NOPERM");
  CHECK(at(sync(0, "s3%2Fcret", "app"), "cache.deleted") == "1");
}

TEST_CASE_FIXTURE(Workspace, "one node of a cluster leads to the keys on all of them") {
  const Strings keys = fresh_keys(12);
  Strings sync = {"sync", "--db", sqlite()};
  append(sync, {"--redis", "redis://127.0.0.1:" + setting("CLUSTER2_PORT")});
  Strings stored;
  for (const std::string& key : keys) {
    append(sync, {"--redis-key", key + ":{table}"});
    stored.push_back(key + ":user");
  }
  store(shared_redis("CLUSTER1"), stored);
  CHECK(at(report(0, sync), "cache.deleted") == "12");
  CHECK_FALSE(holds_any(shared_redis("CLUSTER1"), stored));
}

TEST_CASE_FIXTURE(Cached, "a failed sync flushes") {
  write("app.db", "This is no database, though it is long enough to have a header.");
  report(1, with_redis({"sync", "--db", sqlite()}));
  CHECK_FALSE(is_cached());
}

TEST_CASE_FIXTURE(Cached, "a dry run, bad files and a stale plan leave the cache alone") {
  const std::string plan =
      report(0, with_redis({"sync", "--db", sqlite(), "--dry-run", "--out", path()}));
  CHECK(at(plan, "cache") == "null");
  table("user", kUserWithBio);
  report(0, {"sync", "--db", sqlite()});
  report(6, with_redis({"apply", at(plan, "files.1"), "--db", sqlite()}));
  table("user", "[]");
  report(4, with_redis({"sync", "--db", sqlite()}));
  CHECK(is_cached());
}

TEST_CASE_FIXTURE(Cached, "a renamed table's old keys go, by `sync` and by `apply`") {
  report(0, {"sync", "--db", sqlite()});
  remove("tables/user.json");
  table("member", kUser);
  table("extras/member", R"({"renamedFrom": "user"})");
  const std::string plan = at(report(0, {"plan", "--db", sqlite(), "--out", path()}), "files.1");
  report(0, with_redis({"apply", plan, "--db", sqlite()}));
  CHECK_FALSE(is_cached());
  store(shared_redis(), {key});
  report(0, with_redis({"sync", "--db", sqlite()}));
  CHECK_FALSE(is_cached());
}

TEST_CASE_FIXTURE(Workspace, "a cache that is not flushed gives exit 5, unless it is optional") {
  Strings sync = {"sync", "--db", sqlite(), "--redis", "redis://?socket=" + path("none.sock")};
  const std::string json = report(5, sync);
  CHECK(at(json, "status") == "applied");
  CHECK_SAYS(at(json, "error"), "not flushed");
  sync.emplace_back("--redis-optional");
  CHECK(at(report(0, sync), "error") == "null");
  CHECK_SAYS(run(sync).err, "warning: the cache was not flushed");
}

TEST_CASE_FIXTURE(Cached, "a signal ends the run with a report and a flush, and no command") {
  TestDatabase database("postgres");
  const auto reader = block_next_sync(database);
  for (const int number : {SIGINT, SIGTERM}) {
    store(shared_redis(), {key});
    Strings sync = with_redis({"sync", "--db", database.url(), "--format=json", "--verbose"});
    append(sync, {"--lock-timeout", "1h", "--", "touch", path("ran")});
    Process process(command(sync));
    await_log(process, "add column bio");
    process.signal(number);
    const Finished finished = process.wait();
    CHECK(finished.status == 1);
    CHECK(at(finished.out, "steps.0.applied") == "false");
    CHECK_SAYS(at(finished.out, "error"), "interrupted");
    CHECK_FALSE(is_cached());
    CHECK_FALSE(has("ran"));
  }
}

}  // namespace
}  // namespace ts::test
