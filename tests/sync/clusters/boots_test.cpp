// Sixteen boots over three members, under writers. TABLESYNC_TEST_ROUNDS says how often.
#include <fmt/core.h>

#include <atomic>
#include <csignal>
#include <list>
#include <thread>

#include "tests/support/workload.hpp"
#include "tests/sync/clusters/set_up.hpp"

namespace ts::test {
namespace {

using fmt::format;
using namespace std::chrono_literals;

constexpr int kBoots = 16;
constexpr int kRows = 20'000;

// Each has its own rows, so that only a change of the table can be in its way.
std::jthread keep_writing(const SetUp& cluster, std::size_t member, std::atomic<int>& writes) {
  return std::jthread([&cluster, member, &writes](const std::stop_token& stop) {
    std::unique_ptr<Connection> connection;
    for (std::size_t n = 1; !stop.stop_requested(); ++n) {
      try {
        if (!connection) connection = connect(cluster.at(member, cluster.admin()), Access::Write);
        connection->run(
            {format("INSERT INTO t (id, a) VALUES ({}, 1)", kRows + 3 * n + member),
             format("UPDATE t SET a = a + 1 WHERE id = {}", 3 * (n % 999 + 1) + member)});
        ++writes;
      } catch (const DatabaseError& error) {
        if (error.fault() == Fault::Lost) connection.reset();
      }
      std::this_thread::sleep_for(10ms);
    }
  });
}

// The one that has begun a step.
void kill_holder(std::list<Process>& boots, std::chrono::milliseconds delay) {
  auto holder = boots.end();
  await([&] {
    holder = std::ranges::find_if(
        boots, [](const Process& boot) { return contains(boot.err(), " info t: "); });
    return holder != boots.end();
  });
  std::this_thread::sleep_for(delay);
  holder->signal(SIGKILL);
  boots.erase(holder);
}

void run_round(unsigned seed) {
  SetUp cluster;
  cluster.sync_to(R"({"t": {"a": {"type": "int"}, "c": {"type": "int"},
                            "d": {"type": "int", "index": true}, "e": {"type": "int"}}})");
  load_rows(cluster, {"a"}, kRows);
  if (seed % 4 < 2) cluster.sql(R"(DROP TABLE IF EXISTS "~tablesync_lock")");  // so all create it
  cluster.sql("DELETE FROM t WHERE id = 1");
  cluster.await_all("SELECT COUNT(*) FROM t");
  // Each kind of change that a multi-primary group takes beside writers.
  cluster.set_files(R"({
      "t": {"a": {"type": "int", "index": true}, "b": {"type": "int", "default": 7},
            "tags": {"type": "array_text"}, "bio": {"type": "string"}, "f": {"type": "int"},
            "d": {"type": "int", "nullable": true}, "e": {"type": "int", "default": 5}},
      "extras/t": {"fields": {"f": {"renamedFrom": "c"}}}, "u": {"a": {"type": "int"}}})");
  const std::size_t planned = cluster.plan().steps.size();
  std::atomic<int> writes = 0;
  std::vector<std::jthread> writers;
  const bool has_one_writer = cluster.open().server().cluster == Cluster::SinglePrimaryGroup;
  for (std::size_t member = 0; member < (has_one_writer ? 1 : 3); ++member) {
    writers.push_back(keep_writing(cluster, member, writes));
  }
  await([&] { return writes > 10; });
  std::list<Process> boots;
  for (std::size_t i = 0; i < kBoots; ++i) {
    boots.emplace_back(cluster.command({"--verbose", "--format", "json"}, cluster.url_of({i % 3})));
  }
  const bool kills = seed % 2 == 0;
  if (kills) kill_holder(boots, seed % 10 * 25ms);
  std::size_t applied = 0;
  for (Process& boot : boots) {
    const Finished finished = boot.wait();
    REQUIRE_MESSAGE(finished.status == 0, finished.out << finished.err);
    applied += nlohmann::json::parse(finished.out).at("steps").size();
  }
  CHECK((kills ? applied <= planned : applied == planned));
  writers.clear();
  cluster.await_all("CHECKSUM TABLE t");
  cluster.check_in_sync();
  CHECK(cluster.sql("SELECT COUNT(*) FROM t WHERE b <> 7 OR tags <> '[]'") == "0");
  CHECK(cluster.sql_at(0, cluster.is_galera()
                              ? "SHOW STATUS LIKE 'wsrep_cluster_size'"
                              : "SELECT COUNT(*) FROM performance_schema.replication_group_members "
                                "WHERE MEMBER_STATE = 'ONLINE'") == "3");
}

TEST_CASE("boots on all members succeed, also if the lock's holder is killed") {
  for_each_seed(2, [](const std::string&, unsigned seed) { run_round(seed); });
}

}  // namespace
}  // namespace ts::test
