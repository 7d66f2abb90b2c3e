#include <list>

#include "tests/sync/job_trial.hpp"
#include "tests/sync/stuck_run.hpp"
#include "tests/sync/swap_trial.hpp"

namespace ts::test {
namespace {

// What jobs have left before a restart, after which the server reads each table anew from its disk.
class EarlierJobs {
 public:
  explicit EarlierJobs(const std::string& engine) {
    for (const bool has_process : {false, true}) {
      if (has_process && engine == "postgres") continue;
      for (const JobKind kind : kJobKinds) {
        JobTrial& trial = done_.emplace_back(engine, kind, 20);
        if (has_process) trial.grant("process");
        CHECK(trial.sync().error == "");
        rows_.push_back(trial.oracle()->rows());
        trial.disconnect();
      }
      if (engine != "mysql") continue;
      swapped_.emplace_back(engine).run_faulty_plan(has_process ? 1 : 2);
      swapped_.back().disconnect();
    }
  }

  void check() {
    auto rows = rows_.begin();
    for (const JobTrial& trial : done_) CHECK(trial.oracle()->rows() == *rows++);
    for (SwapTrial& trial : swapped_) {
      CHECK(trial.sync().error == "");
      trial.check_widened();
    }
  }

 private:
  std::list<JobTrial> done_;
  std::vector<std::map<std::string, oracle::Rows>> rows_;
  std::list<SwapTrial> swapped_;  // in the faulty way
};

TEST_CASE("a crash of the server ends the run with a clear error, and harms no row") {
  for (const std::string& engine : engines_among({"mysql", "mariadb", "postgres"})) {
    CAPTURE(engine);
    EarlierJobs jobs(engine);
    StuckRun stuck(engine);
    Process& process = stuck.start();
    const Finished crash =
        run({source_path("scripts/servers"), "crash", setting("SERVERS"), server_for(engine)});
    REQUIRE_MESSAGE(crash.status == 0, crash.err);
    const Finished finished = process.wait();
    CHECK(finished.status == 1);
    CHECK_SAYS(finished.out, "the connection to the database was lost");
    stuck.check_recovery();
    jobs.check();
  }
}

}  // namespace
}  // namespace ts::test
