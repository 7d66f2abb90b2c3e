// A primary with a replica, or with a group's secondaries.
#include <fmt/core.h>

#include <future>
#include <thread>

#include "tests/sync/clusters/set_up.hpp"
#include "tests/sync/relay.hpp"

namespace ts::test {
namespace {

using fmt::format;
using namespace std::chrono_literals;

struct Followed : SetUp {
  Followed() {
    sync_to(R"({"t": {"a": {"type": "int"}}})");
    fill("t", "a", 10);
    await_all("SELECT COUNT(*) FROM t");
  }

  void add_column() {
    set_files(R"({"t": {"a": {"type": "int"}, "b": {"type": "int", "index": true}}})");
  }

  std::string sleep_sql() const {
    return is_mysql() ? "SELECT SLEEP(600)" : "SELECT pg_sleep(600)";
  }

  std::string sleepers(std::size_t member) const {
    return sql_at(member, is_mysql()
                              ? "SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE DB = "
                                "DATABASE() AND STATE = 'User sleep'"
                              : "SELECT COUNT(*) FROM pg_stat_activity WHERE datname = "
                                "current_database() AND wait_event = 'PgSleep'");
  }

  std::future<void> start_sleeping(Connection& connection, std::size_t member) const {
    auto end =
        std::async(std::launch::async, [&connection, sql = sleep_sql()] { connection.run({sql}); });
    await([&] { return sleepers(member) == "1"; });
    return end;
  }
};

TEST_CASE_FIXTURE(Followed,
                  "a boot on a replica passes, waits, or names the cause, and alters nothing") {
  const nlohmann::json idle = boot({1}, {"--release", "2"});
  CHECK(idle.at("exit_code") == 0);
  CHECK(idle.at("topology") == (is_group() ? "group_secondary" : "replica"));
  CHECK(idle.at("warnings").empty());
  CHECK(boot({0}).at("topology") == (is_group() ? "group_primary" : "primary"));

  add_column();
  const Address root = at(1, admin());
  CHECK_SAYS(Database(root, Access::Write, {.wait = 300ms}).sync(wanted, {}).error,
             "the changes have not reached it within 300ms");
  CHECK_SAYS(Database(root, Access::Write, {}).apply(saved_plan()).error, "to the primary");
  CHECK(sql_at(1, "SELECT COUNT(b) FROM t") == "");

  Process waiting(command({"--verbose"}, url_of({1})));
  await([&] { return contains(waiting.err(), "the changes to reach this replica"); });
  CHECK(sync().error == "");
  CHECK(waiting.wait().status == 0);
}

TEST_CASE_FIXTURE(Followed, "of several hosts, the one that takes writes is changed") {
  add_column();
  const std::string with_dead = replace_all(url_of({1, 0}), "@", "@127.0.0.1:1,");
  CHECK_SAYS(run(command({"--dry-run"}, with_dead)).out, "builds_index, lags_replicas");
  CHECK(run(command({}, with_dead)).status == 0);
  await_all("SELECT COUNT(b) FROM t");
  CHECK(run(command({}, replace_all(url_of({1}), "@", "@127.0.0.1:1,"))).status == 0);
}

TEST_CASE_FIXTURE(Followed, "behind a balancer, a boot gets to the primary") {
  add_column();
  const Relay balancer(*this, {port(1), port(0)});
  CHECK(run(command({}, balancer.url())).status == 0);
  await_all("SELECT COUNT(b) FROM t");
}

TEST_CASE_FIXTURE(Followed, "behind a balancer, only our own statement is watched and cancelled") {
  const Relay balancer(*this, {port(0), port(1)});
  Address address = this->address();
  address.port = balancer.port();
  // On MySQL, a stranger's session on the other server gets the same number.
  auto stranger = ts::connect(at(1, address), Access::Read);
  while (is_mysql() && ts::connect(at(0, address), Access::Read)->id() < stranger->id()) {
  }
  const auto ours = ts::connect(address, Access::Read);
  while (is_mysql() && stranger->id() < ours->id()) {
    stranger = ts::connect(at(1, address), Access::Read);
  }
  const auto session = open_session(*ours, address, 1s);
  const std::future<void> theirs = start_sleeping(*stranger, 1);
  const std::future<void> own = start_sleeping(*ours, 0);
  for (int i = 0; i < 3; ++i) CHECK(ours->activity() == Activity::Working);
  ours->cancel();
  CHECK(own.wait_for(1min) == std::future_status::ready);
  CHECK(sleepers(1) == "1");
  stranger->cancel();
}

// Last, since PostgreSQL's standby does not follow again.
TEST_CASE_FIXTURE(Followed, "after a failover in mid-run, the next run converges") {
  set_files(R"({"t": {"a": {"type": "int"}, "b": {"type": "int"}}, "u": {"a": {"type": "int"}}})");
  const std::string promote = "SELECT group_replication_set_as_primary('{}')";
  const std::string first = sql_at(0, "SELECT @@server_uuid");
  bool has_failed_over = false;
  intercept(run_options, [&](const Strings& sent, bool has_run) {
    if (!has_run || !contains(join(sent, ";"), "ADD COLUMN") ||
        std::exchange(has_failed_over, true)) {
      return;
    }
    await_all("SELECT COUNT(b) FROM t");
    if (is_group()) {
      sql_at(0, format(fmt::runtime(promote), sql_at(1, "SELECT @@server_uuid")));
    } else if (is_mysql()) {
      sql_at(0, "SET GLOBAL read_only = ON");
      sql_at(1, "SET GLOBAL read_only = OFF");
    } else {
      sql_at(1, "SELECT pg_promote()");
      sql_at(0, format("ALTER DATABASE {} SET default_transaction_read_only = on",
                       address().database));
      throw DatabaseError(Fault::Lost, "the primary has gone");
    }
  });
  const Outcome outcome =
      Database(is_mysql() ? admin() : address(), Access::Write, run_options).sync(wanted, {});
  CHECK_SAYS(outcome.error, is_mysql() ? "the database is read-only" : "the primary has gone");
  CHECK(sql_at(0, "SELECT COUNT(*) FROM u") == "");
  CHECK(boot({0, 1}).at("status") == "applied");
  CHECK(sql_at(1, "SELECT COUNT(*) FROM u") == "0");
  CHECK(boot({0, 1}).at("status") == "in_sync");
  if (is_group()) {
    sql_at(1, format(fmt::runtime(promote), first));
  } else {
    sql_at(0, "SET GLOBAL read_only = OFF");
    sql_at(1, "SET GLOBAL read_only = ON");
  }
}

}  // namespace
}  // namespace ts::test
