// Writers insert, update, upsert and delete, while a job is killed and resumed until it is done.
// The table then has to equal their model.
#include <csignal>
#include <random>
#include <thread>

#include "dialects/common.hpp"
#include "tests/support/workload.hpp"
#include "tests/sync/job_trial.hpp"

namespace ts::test {
namespace {

constexpr int kRows = 4000;

// Ends the run's connection, before or after one of its round trips. Says whether it got that far.
bool cut_off(JobTrial& trial, int moment) {
  trial.run_options.largest_batch = kRows / 20;  // so that a second connection joins in
  intercept(trial.run_options, [&](const Strings& statements, bool) {
    // On a cluster, each login starts a transaction to catch up.
    if (may_change(statements) && statements.front() != "START TRANSACTION") --moment;
    if (moment < 0) throw DatabaseError(Fault::Lost, "injected");
  });
  const Outcome outcome = trial.sync();
  trial.run_options = {};
  if (moment >= 0) REQUIRE(outcome.error == "");
  return moment < 0;
}

// This also ends it in the middle of a statement.
void kill_after(JobTrial& trial, std::chrono::milliseconds time) {
  Process process(trial.command({"--online", "--no-history"}));
  std::this_thread::sleep_for(time);
  process.signal(SIGKILL);
  const Finished finished = process.wait();
  REQUIRE_MESSAGE((finished.status == 0 || finished.status == 128 + SIGKILL),
                  finished.out << finished.err);
}

// Upserts that meet a unique key would end it every time: see collisions_test.cpp.
bool rebuilds_on_mysql(const JobTrial& trial) {
  return trial.open().server().product == "MySQL" &&
         has_any(trial.plan().steps, [](const Step& step) {
           return step.has(Hazard::RewritesTable) &&
                  step.statements.front().starts_with("ALTER TABLE `t`");
         });
}

void run_model(const std::string& engine, JobKind kind, unsigned seed) {
  INFO("job " << static_cast<int>(kind));
  std::mt19937 random(seed);
  JobTrial trial(engine, kind, kRows);
  // Which way MySQL's job takes depends on these rights.
  if (trial.is_mysql()) {
    if (kind == JobKind::Convert && seed % 2 == 1) trial.grant("copy");
    if ((seed + static_cast<unsigned>(kind)) % 2 == 0) trial.grant("process");
  }
  const bool is_renamed = kind == JobKind::KeepOld || kind == JobKind::Retire;
  Workload workload(
      trial,
      {kRows, {kind == JobKind::Retire ? "b" : "a"}, "code", seed, !rebuilds_on_mysql(trial)});
  for (unsigned tries = 1;; ++tries) {
    if (tries % 3 == 0) kill_after(trial, std::chrono::milliseconds(100 + random() % 300));
    if (!cut_off(trial, static_cast<int>(random() % (tries + 2))) && trial.plan().held.empty()) {
      break;
    }
  }
  const Tally tally = workload.stop();
  CHECK(tally.statements > 0);
  for (const auto& entry : tally.failures) {
    const std::string& failure = entry.first;
    // Upserts on a unique key deadlock on MySQL with no job at all, a new table or index ends old
    // snapshots, and from MariaDB 11.6 on so does a fill.
    const auto is_code = [&](const char* code) { return contains(failure, code); };
    CHECK_MESSAGE((trial.is_mysql() && (is_code("1213") || is_code("1412") || is_code("1020"))),
                  failure);
  }
  CHECK(workload.wrong_rows(is_renamed ? "b" : "a") == 0);
  if (kind == JobKind::KeepOld) CHECK(workload.wrong_rows("a") == 0);
  CHECK(trial.helpers() == "");
  trial.check_in_sync();
}

TEST_CASE("no write is lost, whatever stage a job is killed at") {
  for_each_seed(1, [](const std::string& engine, unsigned seed) {
    if (engine == "sqlite") return;
    for (const JobKind kind : kJobKinds) run_apart([&] { run_model(engine, kind, seed); });
  });
}

TEST_CASE("two releases write one column by its two names") {
  for (const std::string& engine : job_engines()) {
    CAPTURE(engine);
    JobTrial trial(engine, JobKind::Retire, kRows);
    Workload workload(trial, {kRows, {"a", "b"}, "code"});
    await([&] { return std::stoi(trial.sql("SELECT COUNT(*) FROM t WHERE a <> id")) > 200; });
    for (const auto& failure : workload.stop().failures) {
      CHECK_MESSAGE(contains(failure.first, "1213"), failure.first);
    }
    CHECK(workload.wrong_rows("a") == 0);
    CHECK(workload.wrong_rows("b") == 0);
  }
}

}  // namespace
}  // namespace ts::test
