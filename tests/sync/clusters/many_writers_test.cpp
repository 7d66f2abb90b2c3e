// Galera, and a multi-primary group: the lock, and the changes that are not safe there.
#include <csignal>
#include <future>

#include "tests/sync/clusters/set_up.hpp"

namespace ts::test {
namespace {

using namespace std::chrono_literals;

constexpr const char* kFirst = R"({"t": {"a": {"type": "int"}}})";
constexpr const char* kMore = R"({"t": {"a": {"type": "int"}, "b": {"type": "int"}}})";
constexpr const char* kWider = R"({"t": {"a": {"type": "bigint"}}})";

struct Started : SetUp {
  Started() {
    sync_to(kFirst);
    fill("t", "a", 10);
    await_all("SELECT COUNT(*) FROM t");
  }

  // Calls `action` as the next run starts its step.
  void before_altering(const std::function<void()>& action) {
    run_options.on_progress = [action](const Progress& progress) {
      if (progress.kind == Progress::Kind::Started) action();
    };
  }
};

TEST_CASE_FIXTURE(Started, "the report names the cluster, and the lock's table is no one's table") {
  CHECK(boot({1}).at("topology") == (is_galera() ? "galera" : "multi_primary_group"));
  CHECK_SAYS(run(command()).out, is_galera() ? "in sync (galera)" : "(multi primary group)");
  CHECK_FALSE(contains(shape(), "tablesync_lock"));
}

TEST_CASE_FIXTURE(Started, "a holder that lives keeps the lock for as long as it takes") {
  set_files(kMore);
  before_altering([&] {
    CHECK_SAYS(boot({1}, {"--wait", "11s"}).at("error").get<std::string>(),
               "another run to finish");
  });
  CHECK(sync().error == "");
}

TEST_CASE_FIXTURE(Started, "a dead holder's lock frees itself for a boot on another member") {
  set_files(kMore);
  if (is_galera()) {
    sql(R"(UPDATE "~tablesync_lock" SET holder = 'dead' WHERE id = 1)");  // its DDL never waits
  } else {
    const auto reader = connect();
    reader->run({"BEGIN", "SELECT * FROM t"});
    const std::string waiting =
        "SELECT COUNT(*) FROM information_schema.PROCESSLIST WHERE DB = DATABASE() AND STATE LIKE "
        "'%metadata lock'";
    const Process holder(command());
    await([&] { return sql(waiting) == "1"; });
    holder.signal(SIGKILL);
    await([&] { return sql(waiting) == "0"; });
  }
  CHECK(boot({1}, {"--wait", "3s"}).at("exit_code") == 1);
  CHECK(boot({1}).at("status") == "applied");
}

TEST_CASE_FIXTURE(Started, "a run that has lost the lock changes nothing more") {
  set_files(kMore);
  before_altering([&] { sql(R"(UPDATE "~tablesync_lock" SET holder = 'other' WHERE id = 1)"); });
  CHECK_SAYS(sync().error, "another has taken the cluster's lock");
  CHECK_FALSE(accepts("SELECT b FROM t"));
  CHECK(sql(R"(SELECT holder FROM "~tablesync_lock" WHERE id = 1)") == "other");
}

TEST_CASE_FIXTURE(Started, "a member that lags does not plan from its old catalog") {
  const auto brake = ts::connect(at(1, admin()), Access::Write);
  brake->run({is_galera() ? "FLUSH TABLES WITH READ LOCK" : "LOCK TABLES ready READ"});
  sql("INSERT INTO ready VALUES (1)");
  sync_to(kMore);
  REQUIRE(sql_at(1, "SELECT COUNT(b) FROM t") == "");
  auto report = std::async(std::launch::async, [&] { return boot({1}, {"--dry-run"}); });
  CHECK(report.wait_for(2s) == std::future_status::timeout);
  brake->run({"UNLOCK TABLES"});
  CHECK(report.get().at("status") == "in_sync");
}

TEST_CASE_FIXTURE(Started, "no job, tool or text column relies on one member's lock") {
  policy.single_writer = true;
  grant("pt-osc");
  set_files(R"({"t": {"b": {"type": "int"}},
                "extras/t": {"fields": {"b": {"renamedFrom": "a", "keepOld": true}}}})");
  CHECK_SAYS(script(), "one member of the cluster only");
  CHECK(plan().steps.empty());
  set_files(R"({"t": {"a": {"type": "int"}, "tags": {"type": "array_text"}}})");
  CHECK_FALSE(contains(script(), "LOCK TABLES"));
  set_files(kWider);
  policy.online = true;
  CHECK(held_of(plan()) == "t.a blocked blocking");
  policy = {.online_tool = true, .max_blocking_rows = 5, .single_writer = true};
  CHECK(held_of(plan()) == "t.a blocked blocking");
}

TEST_CASE_FIXTURE(Started, "a plan that was saved on a single server is looked at again") {
  set_files(R"({"t": {"a": {"type": "int", "index": true}}})");
  SavedPlan saved = saved_plan();
  saved.is_for_many_primaries = false;
  saved.plan.max_blocking_rows = 5;
  saved.plan.steps.at(0).hazards = {Hazard::BuildsIndex};
  CHECK_SAYS(open().apply(saved).error, is_galera() ? "more than 5 rows" : "--single-writer");
  saved.plan.max_blocking_rows.reset();
  std::get<AlterStep>(saved.plan.steps.at(0).kind).locks_table = true;
  CHECK_SAYS(open().apply(saved, {}, true).error, "is for a single server");
  CHECK(open().apply(saved_plan()).applied == 1);
}

TEST_CASE_FIXTURE(Started, "what would stop the cluster is held back") {
  if (is_galera()) {
    set_files(R"({"t": {"a": {"type": "int", "index": true}, "b": {"type": "int"}}})");
    CHECK_SAYS(script(), "blocks_writes, builds_index, may_fail_writes, blocks_cluster");
    policy.max_blocking_rows = 5;
    const Outcome outcome = sync();
    CHECK(held_of(outcome.plan) == "t.a blocked blocking");
    CHECK_SAYS(outcome.plan.held.at(0).message, "all writes of the cluster");
    CHECK(outcome.applied == 1);
    return;
  }
  set_files(R"({"t": {"a": {"type": "int"}}, "u": {"owner": {"type": "number", "unsigned": true}},
                "extras/u": {"fields": {"owner": {"references": "t.id", "onDelete": "cascade"}}}})");
  CHECK_SAYS(script(), "refuses every write to a table whose key cascades");
  for (const char* field : {R"("type": "bigint")", R"("type": "int", "unique": true)"}) {
    set_files(R"({"t": {"a": {)" + std::string(field) + "}}}");
    CHECK(held_of(plan()) == "t.a blocked blocking");
    CHECK(boot({0}, {"--allow-blocking"}).at("exit_code") == 3);
  }
  const nlohmann::json report = boot({0}, {"--single-writer"});
  CHECK(report.at("status") == "applied");
  CHECK(report.at("steps").at(0).at("hazards").dump() ==
        R"(["builds_index","needs_single_writer","lags_replicas"])");
}

TEST_CASE_FIXTURE(Started, "a change reaches every member, whatever the one at hand is set to") {
  set_files(kMore);
  if (is_galera()) REQUIRE(sql_at(2, "SET GLOBAL wsrep_OSU_method = RSU") == "done");
  const nlohmann::json report = boot({2});
  sql_at(2, "SET GLOBAL wsrep_OSU_method = TOI");
  CHECK(report.at("status") == "applied");
  await_all("SELECT COUNT(b) FROM t");
}

}  // namespace
}  // namespace ts::test
