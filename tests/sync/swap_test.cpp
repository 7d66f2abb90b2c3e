// The swap of a shadow column, which MySQL can get wrong: see dialects/mysql/jobs/swap.hpp.
#include "tests/sync/job_trial.hpp"
#include "tests/sync/swap_trial.hpp"

namespace ts::test {
namespace {

TEST_CASE("the rows are whole after an indexed column is widened by a shadow") {
  for (const std::string& engine : with_shadows(my_servers())) {
    for (const bool has_process : {false, true}) {
      INFO(engine << " " << has_process);
      SwapTrial trial(engine);
      if (has_process) trial.grant("process");
      CHECK(trial.sync().error == "");
      trial.check_widened();
    }
  }
}

TEST_CASE("a script that stops right after the exchange of the columns loses no index") {
  for (const std::string& engine : with_shadows(my_helper_engines())) {
    CAPTURE(engine);
    SwapTrial trial(engine);
    trial.sql("CREATE INDEX theirs ON t (z, a DESC)");
    const std::string script = trial.script();
    trial.pipe(script.substr(0, script.find(";\n", script.find("  CHANGE ")) + 2));
    CHECK(trial.sync().error == "");
    CHECK_SAYS(trial.sql("SHOW CREATE TABLE t"), R"(KEY "theirs" ("z","a" DESC))");
    trial.check_widened();
  }
}

TEST_CASE("a job that an earlier release left after its faulty swap ends with its rows whole") {
  for (const std::string& engine : with_shadows(engines_among({"mysql"}))) {
    for (const int steps_left : {1, 2}) {
      CAPTURE(steps_left);
      SwapTrial trial(engine);
      trial.run_faulty_plan(steps_left);
      trial.policy = {};
      CHECK(trial.sync().error == "");
      trial.check_widened();
    }
  }
}

TEST_CASE("such a job is no paused one, beside which the table could be altered") {
  for (const std::string& engine : with_shadows(engines_among({"mysql"}))) {
    SwapTrial trial(engine);
    trial.run_faulty_plan(2);
    trial.policy = {.max_blocking_rows = 0};
    trial.set_files(R"({"extras/t": {"table": "t", "primaryKey": ["id"], "columns": {
        "id": {"type": "int"}, "a": {"type": "bigint"}, "z": {"type": "bigint"},
        "n": {"type": "int"}, "more": {"type": "int", "nullable": true}}}})");
    CHECK(held_of(trial.sync().plan) == "t.z blocked blocking");
    CHECK(trial.sql("SELECT * FROM t") == "1|11|21|31|NULL");
  }
}

TEST_CASE("the positions are mended once, wherever the run that mends them is cut off") {
  for (const std::string& engine : with_shadows(engines_among({"mysql"}))) {
    SwapTrial trial(engine);
    trial.run_faulty_plan(2);
    intercept(trial.run_options, [](const Strings& sent, bool has_run) {
      if (has_run && contains(join(sent, ";"), "RENAME COLUMN")) {
        throw DatabaseError(Fault::Lost, "injected");
      }
    });
    CHECK_SAYS(trial.sync().error, "injected");
    trial.run_options = {};
    CHECK(trial.sync().error == "");
    trial.check_widened();
  }
}

TEST_CASE("a saved plan with the faulty swap is applied with a sound one") {
  for (const std::string& engine : with_shadows(engines_among({"mysql"}))) {
    for (const bool is_cut : {false, true}) {
      CAPTURE(is_cut);
      SwapTrial trial(engine);
      trial.grant("process");
      intercept(trial.run_options, [&](const Strings& sent, bool has_run) {
        if (is_cut && has_run && contains(join(sent, ";"), "  CHANGE ")) {
          throw DatabaseError(Fault::Lost, "injected");
        }
      });
      CHECK(trial.open().apply(trial.faulty_plan()).error.empty() != is_cut);
      trial.run_options = {};
      CHECK((trial.sync().applied > 0) == is_cut);
      trial.check_widened();
    }
  }
}

}  // namespace
}  // namespace ts::test
