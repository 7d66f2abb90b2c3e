// MySQL before 8.0.27, which rebuilds in place, ends that when another session's write meets a
// unique key.
#include <thread>

#include "tests/sync/job_trial.hpp"

namespace ts::test {
namespace {

using namespace std::chrono_literals;

constexpr int kRebuiltRows = 50'000;

std::jthread keep_upserting(const Trial& trial) {
  return std::jthread([connection = trial.connect()](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      connection->run(
          {"INSERT INTO t (id, code) VALUES (999999, 1) ON DUPLICATE KEY UPDATE a = 0"});
    }
  });
}

TEST_CASE("a rebuild that an upsert has ended is tried again") {
  JobTrial trial("mysql", JobKind::Widen, kRebuiltRows);
  trial.set_files(R"({"t": {"a": {"type": "int", "index": true, "nullable": true, "name": "UNIQUE"},
                            "code": {"type": "int", "unique": true}}})");
  trial.policy.online = false;
  std::jthread writer = keep_upserting(trial);
  trial.run_options.wait = 0s;
  CHECK_SAYS(trial.sync().error, "as an upsert does");
  trial.run_options = {};
  trial.run_options.on_progress = [&](const Progress& progress) {
    if (progress.kind == Progress::Kind::Waiting) writer = {};
  };
  CHECK(trial.sync().error == "");
  CHECK_FALSE(writer.joinable());
  trial.check_in_sync();
}

}  // namespace
}  // namespace ts::test
