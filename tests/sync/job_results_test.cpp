// A job leaves the database as the plain ALTER does, by the oracle's description and row for row.
#include "tests/sync/job_trial.hpp"

namespace ts::test {
namespace {

// Which way MySQL's job takes, and how it waits, depends on these rights.
std::vector<Strings> rights_on(const std::string& engine) {
  if (engine == "postgres") return {{}};
  return {{}, {"process"}, {"copy"}, {"copy", "process"}};
}

// The keys are in no order of names or of columns. Each column has values of its own.
void make_table(Trial& trial, bool has_key) {
  trial.sql("CREATE TABLE parent (id INT PRIMARY KEY)");
  trial.sql("INSERT INTO parent VALUES (7)");
  trial.sql(
      "CREATE TABLE t (id INT PRIMARY KEY, m INT NOT NULL, a INT NOT NULL DEFAULT 5, b INT NOT "
      "NULL, up INT, words VARCHAR(40) NOT NULL, CONSTRAINT positive CHECK (m > 0))");
  if (has_key) trial.sql("ALTER TABLE t ADD CONSTRAINT up FOREIGN KEY (up) REFERENCES parent (id)");
  for (const char* index :
       {"UNIQUE INDEX zm ON t (m)", "UNIQUE INDEX ya ON t (a)", "UNIQUE INDEX xb ON t (b)",
        "INDEX wb ON t (b, m)", "INDEX va ON t (b, a DESC)", "INDEX uw ON t (words)"}) {
    trial.sql(std::string("CREATE ") + index);
  }
  trial.sql("INSERT INTO t VALUES (1, 11, 21, 31, 7, 'one'), (2, 12, 22, 32, NULL, 'two')");
  trial.sql(trial.is_mysql() ? "GRANT SELECT (a) ON t TO $db" : "GRANT SELECT (a) ON t TO PUBLIC");
  trial.set_files(R"json({"extras/t": {"table": "t", "primaryKey": ["id"], "columns": {
      "id": {"type": "int"}, "m": {"type": "int"}, "a": {"type": "bigint", "default": 5},
      "b": {"type": "int"}, "up": {"type": "int", "nullable": true},
      "words": {"type": "varchar(40)"}}}})json");
}

TEST_CASE("a job gives the table that the plain ALTER gives, with its keys in their order") {
  for (const std::string& engine : with_shadows(job_engines())) {
    for (const Strings& rights : rights_on(engine)) {
      INFO(engine << " " << join(rights, " "));
      Trial trial(engine);
      Trial plain(engine);
      for (Trial* each : {&trial, &plain}) {
        for (const std::string& purpose : rights) each->grant(purpose);
        make_table(*each, rights != Strings{"copy"});
      }
      const auto before = trial.oracle()->rows().at(trial.is_mysql() ? "`t`" : "t");
      trial.policy.online = true;
      INFO(trial.script());
      const Outcome outcome = trial.sync();
      CHECK(outcome.error == "");
      CHECK(held_of(outcome.plan) == "");
      CHECK(has_any(outcome.plan.steps, [](const Step& step) { return step.phase == Phase::Job; }));
      trial.check_same_as_plain(plain);
      CHECK(trial.sql("SELECT id, m, a, b, up, words FROM t ORDER BY id") ==
            "1|11|21|31|7|one;2|12|22|32|NULL|two");
      if (!trial.is_mysql()) continue;
      CHECK(trial.oracle()->rows().at("`t`") == before);
      for (const char* values : {"12, 21, 0", "13, 21, 32", "12, 0, 31"}) {
        trial.sql(
            fmt::format("INSERT INTO t VALUES (3, {}, 7, '') ON DUPLICATE KEY UPDATE words = "
                        "CONCAT(words, '!')",
                        values));
      }
      CHECK(trial.sql("SELECT words FROM t ORDER BY id") == "one!;two!!");
    }
  }
}

TEST_CASE("each kind of job gives what the same files give with no job") {
  for (const std::string& engine : job_engines()) {
    for (const JobKind kind : {JobKind::Widen, JobKind::WidenId, JobKind::Convert}) {
      INFO(engine << " " << static_cast<int>(kind));
      JobTrial trial(engine, kind, 10);
      JobTrial plain(engine, kind, 10);
      const Snapshot before = trial.snapshot();
      CHECK(trial.sync().error == "");
      trial.check_kept(before);
      trial.check_same_as_plain(plain);
    }
  }
}

// The files add a check, and keep one of their own and one that was made by hand.
void make_checked_table(Trial& trial) {
  const auto files = [](const char* type, const char* more) {
    return fmt::format(R"json({{"extras/t": {{"table": "t", "primaryKey": ["id"], "columns": {{
        "id": {{"type": "{}"}}, "m": {{"type": "int"}}}}, "checks": [{{"sql": "m < 99"}}{}]}}}})json",
                       type, more);
  };
  trial.grant("copy");
  trial.sync_to(files("int", ""));
  trial.sql("ALTER TABLE t ADD CONSTRAINT positive CHECK (m > 0), ADD CHECK (m <> 50)");
  trial.sql("INSERT INTO t VALUES (1, 11), (2, 12)");
  trial.set_files(files("bigint", R"(, {"sql": "m <> 13"})"));
  trial.policy.online = true;
}

TEST_CASE("the checks of a copied table keep their names, wherever the job stops") {
  for (const std::string& engine : engines_among({"mysql"})) {
    for (const std::string ending : {"paused", "plain", "new check"}) {
      CAPTURE(ending);
      Trial trial(engine);
      Trial plain(engine);
      make_checked_table(trial);
      make_checked_table(plain);
      const auto is_parked = [&] { return contains(trial.oracle()->describe(), "`_~positive`"); };
      trial.run_options.deadline = std::chrono::steady_clock::now();
      for (int runs = 0; !contains(trial.sql("SHOW CREATE TABLE t"), "bigint"); ++runs) {
        REQUIRE(runs < 20);
        REQUIRE(trial.sync().paused);
      }
      REQUIRE(is_parked());
      trial.policy.online = false;
      CHECK(held_of(trial.sync().plan) == "t skipped in_progress");
      if (ending == "plain") {
        trial.policy.allow_blocking = true;
      } else {
        trial.policy.online = true;
      }
      if (ending == "new check") {
        for (Trial* each : {&trial, &plain}) {
          each->sql("ALTER TABLE t ADD CONSTRAINT late CHECK (m <> 14)");
        }
      }
      for (int runs = 0; trial.sync().paused; ++runs) REQUIRE(runs < 20);
      CHECK(held_of(trial.plan()) == "");
      CHECK(trial.helpers() == "");
      trial.check_same_as_plain(plain);
      CHECK(trial.sql("SELECT id, m FROM t ORDER BY id") == "1|11;2|12");
    }
  }
}

TEST_CASE("no copy puts a unique key on ids ahead of an earlier one") {
  for (const std::string& engine : my_helper_engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.grant("copy");
    trial.sql(
        "CREATE TABLE t (k INT PRIMARY KEY, a INT NOT NULL UNIQUE, n INT NOT NULL AUTO_INCREMENT "
        "UNIQUE)");
    trial.sql("INSERT INTO t VALUES (1, 1, 1)");
    trial.set_files(
        R"({"extras/t": {"table": "t", "primaryKey": ["k"], "columns": {"k": {"type": "bigint"}}}})");
    trial.policy.online = true;
    CHECK_SAYS(trial.script(), "unique keys in another order");
  }
}

}  // namespace
}  // namespace ts::test
