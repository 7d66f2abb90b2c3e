#include <doctest/doctest.h>

#include <future>
#include <thread>

#include "tests/sync/case_run.hpp"
#include "tests/sync/trial.hpp"

namespace ts::test {

TEST_CASE("by the printed script") { run_cases(Route::Script); }

TEST_CASE("a fix outwaits a short transaction, whatever the server's timeouts are") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(R"({"t": {"a": {"type": "number"}}})");
    const Plan plan = trial.sync_to(R"({"t": {"a": {"type": "string"}}})").plan;
    REQUIRE(held_of(plan) == "t.a blocked incompatible");
    const auto writer = trial.connect();
    writer->run({"BEGIN", "INSERT INTO t (a) VALUES (7)"});
    auto commit = std::async(std::launch::async, [&] {
      std::this_thread::sleep_for(std::chrono::milliseconds(2500));
      writer->run({"COMMIT"});
    });
    trial.run_fixes(plan);
    commit.get();
    CHECK(held_of(trial.sync().plan) == "");
    CHECK(trial.sql("SELECT a FROM t") == "7");
  }
}

}  // namespace ts::test
