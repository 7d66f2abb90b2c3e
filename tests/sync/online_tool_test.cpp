// pt-online-schema-change, for real.
#include <csignal>

#include "sync/script.hpp"
#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

constexpr const char* kNarrow =
    R"({"t": {"a": {"type": "int"}, "b": {"type": "string", "nullable": true}}})";
constexpr const char* kWide = R"({"t": {"a": {"type": "bigint", "index": true},
  "b": {"type": "string", "default": "it's 中, \"ok\"", "name": "drop primary key"}}})";

const Strings kFlags = {"--online-tool", "pt-osc", "--max-blocking-rows", "10"};

void prepare(Trial& trial, int rows) {
  trial.sync_to(kNarrow);
  trial.fill("t", "a", rows);
  trial.set_files(kWide);
}

std::string direct_shape(const Trial& trial) {
  Trial direct(trial.server());
  direct.sync_to(kWide);
  return direct.shape();
}

TEST_CASE("a blocking change is handed to the tool") {
  for (const std::string engine : {"mysql", "mariadb", "mariadb_plain"}) {
    CAPTURE(engine);
    Trial trial(engine);
    prepare(trial, 2000);
    const Snapshot before = trial.snapshot();
    const Finished finished = run(trial.command(kFlags));
    CHECK_MESSAGE(finished.status == 0, finished.out << finished.err);
    CHECK(trial.shape() == direct_shape(trial));
    trial.check_kept(before);
  }
}

TEST_CASE("a tool that is missing is named") {
  Trial trial("mariadb");
  prepare(trial, 20);
  const Finished finished = run(trial.command(kFlags), {"PATH=/nonexistent"});
  CHECK(finished.status == 1);
  CHECK_SAYS(finished.err, "install percona-toolkit");
}

TEST_CASE("a shrink is never handed to the tool, which would cut values") {
  Trial trial("mariadb");
  trial.sync_to(kNarrow);
  trial.fill("t", "a", 20);
  trial.set_files(
      R"({"t": {"a": {"type": "tinyint"}, "b": {"type": "string", "nullable": true}}})");
  trial.policy = {.allow_shrink = true, .online_tool = true, .max_blocking_rows = 10};
  CHECK(held_of(trial.plan()) == "t.a blocked blocking");
}

TEST_CASE("what a killed tool leaves is cleared by the next run") {
  for (const std::string engine : {"mysql", "mariadb"}) {
    CAPTURE(engine);
    Trial trial(engine);
    prepare(trial, 2000);
    auto idle = trial.connect();
    idle->run({"BEGIN", "SELECT COUNT(*) FROM t"});
    Process process(trial.command(kFlags));
    await([&] { return contains(trial.sql("SHOW TABLES"), "_tablesync_copy_"); });
    CHECK_FALSE(
        contains(run({"ps", "-C", "perl", "-ww", "-o", "args"}).out, trial.address().password));
    process.signal(SIGKILL);
    process.wait();
    idle.reset();
    const Finished finished = run(trial.command(kFlags));
    CHECK_MESSAGE(finished.status == 0, finished.out << finished.err);
    CHECK(trial.shape() == direct_shape(trial));
    CHECK(trial.sql("SELECT COUNT(*), SUM(a) FROM t") == "2000|2001000");
  }
}

}  // namespace
}  // namespace ts::test
