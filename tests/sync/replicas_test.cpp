// Many runs at once, and what a run costs when there is nothing to do.
#include <fmt/core.h>

#include <list>
#include <nlohmann/json.hpp>

#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

using namespace std::chrono_literals;

constexpr const char* kReleased = R"({"t": {"a": {"type": "string", "nullable": true}}})";
constexpr const char* kNextRelease = R"({
  "t": {"a": {"type": "string", "max": 200, "unique": true}, "b": {"type": "array_text"}},
  "u": {"tId": {"type": "number"}}, "extras/u": {"fields": {"tId": {"references": "t.id"}}}})";

std::string many_tables(int count) {
  Strings files = {R"("extras/t0": {"fields": {"a": {"references": "t1.id"}}})"};
  for (int i = 0; i < count; ++i) {
    files.push_back(fmt::format(
        R"("t{}x": {{"a": {{"type": "number"}}, "b": {{"type": "string", "default": "?"}}}})", i));
  }
  return "{" + replace_all(replace_all(join(files, ","), "t0\"", "t0x\""), "t1.", "t1x.") + "}";
}

TEST_CASE("sixteen boots at once all succeed, and each step runs once") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    for (const char* files : {kReleased, kNextRelease}) {
      trial.set_files(files);
      const std::size_t steps = trial.plan().steps.size();
      std::list<Process> boots;
      for (int i = 0; i < 16; ++i) boots.emplace_back(trial.command({"--format", "json"}));
      std::size_t applied = 0;
      for (Process& boot : boots) {
        const Finished finished = boot.wait();
        CHECK_MESSAGE(finished.status == 0, finished.out << finished.err);
        applied += nlohmann::json::parse(finished.out).at("steps").size();
      }
      CHECK(applied == steps);
      trial.check_in_sync();
    }
  }
}

TEST_CASE("while one run holds the lock, only those with work on that database wait") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.run_options = {.lock_timeout = 50ms, .wait = 100ms};
    trial.sync_to(kReleased);
    const auto connection = connect(trial.address(), Access::Write);
    REQUIRE(open_session(*connection, trial.address(), 1s)->try_lock());
    CHECK(trial.sync().error == "");
    trial.set_files(kNextRelease);
    CHECK_SAYS(trial.sync().error, trial.is_sqlite()
                                       ? "waiting for the database's lock"
                                       : fmt::format("session {} ", connection->id()));
    Trial other(engine);
    other.run_options = trial.run_options;
    other.sync_to(kReleased);
    if (!trial.is_postgres()) continue;
    trial.sql_as_superuser("CREATE SCHEMA tenant AUTHORIZATION $db");
    CHECK(run(trial.command({"--schema", "tenant", "--wait", "1s"})).status == 0);
  }
}

TEST_CASE("before the lock, rows are counted only until one change passes") {
  const auto files = [](std::string_view rule) {
    const std::string table = fmt::format(R"({{"a": {{"type": "number", {}}}}})", rule);
    return fmt::format(R"({{"t": {0}, "u": {0}, "v": {0}}})", table);
  };
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.run_options = {.lock_timeout = 50ms, .wait = 100ms};
    trial.sync_to(files(R"("unique": false)"));
    trial.set_files(files(R"("unique": true)"));
    int scans = 0;
    intercept(trial.run_options, [&](const Strings& statements, bool has_run) {
      if (has_run && contains(join(statements, ";"), "HAVING COUNT(*) > 1")) ++scans;
    });
    for (const char* table : {"t", "u", "v"}) {
      trial.sql(fmt::format("INSERT INTO {} (id, a) VALUES (1, 7), (2, 7)", table));
    }
    const auto scans_without_lock = [&] {
      const auto connection = connect(trial.address(), Access::Write);
      REQUIRE(open_session(*connection, trial.address(), 1s)->try_lock());
      scans = 0;
      const Outcome outcome = trial.sync();
      return fmt::format("{} scans, {}", scans, outcome.error.empty() ? "done" : "waits");
    };
    CHECK(scans_without_lock() == "3 scans, done");
    trial.sql("DELETE FROM t WHERE id = 2");
    CHECK(scans_without_lock() == "1 scans, waits");
  }
}

TEST_CASE("a run with nothing to do takes the same few round trips for any number of tables") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    std::vector<int> counts;
    for (const int tables : {10, 120}) {
      trial.run_options = {};
      trial.sync_to(many_tables(tables));
      int trips = 0;
      intercept(trial.run_options, [&](const Strings&, bool has_run) { trips += has_run ? 1 : 0; });
      CHECK(trial.sync().plan.steps.empty());
      counts.push_back(trips);
    }
    CHECK(counts[0] == counts[1]);
    // Connector/C++ sends three statements of its own at login, and we ask for the session's id.
    CHECK(counts[0] + (trial.is_mysql() ? 4 : 0) <= 8);
  }
}

TEST_CASE("behind a transaction pooler, a run with work is refused, and nothing is left behind") {
  Trial trial("postgres");
  const std::string pooled = replace_all(trial.url(), fmt::format(":{}/", trial.address().port),
                                         fmt::format(":{}/", setting("PGBOUNCER_PORT")));
  trial.set_files(kReleased);
  const Finished refused = run(trial.command({}, pooled));
  CHECK(refused.status == 1);
  CHECK_SAYS(refused.err, "connect directly");
  CHECK(trial.shape() == "");
  trial.sync_to(kReleased);
  CHECK(run(trial.command({}, pooled)).status == 0);
  CHECK(trial.sql("SELECT COUNT(*) FROM pg_locks JOIN pg_database ON oid = database WHERE "
                  "locktype = 'advisory' AND datname = current_database()") == "0");
  CHECK(run({"psql", "-XAt", pooled, "-c", "SHOW lock_timeout", "-c", "SHOW jit"}).out ==
        "0\non\n");
}

}  // namespace
}  // namespace ts::test
