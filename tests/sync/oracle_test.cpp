// The oracle sees what it is there to see.
#include <set>

#include "tests/sync/job_trial.hpp"
#include "tests/sync/swap_trial.hpp"

namespace ts::test {
namespace {

TEST_CASE("each kind of change gives another description, and two like databases the same") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    Trial other(engine);
    for (Trial* each : {&trial, &other}) each->sql("CREATE TABLE t (id INT PRIMARY KEY, a INT)");
    std::set<std::string> seen = {trial.oracle()->describe()};
    CHECK(seen.contains(other.oracle()->describe()));
    Strings changes = {"ALTER TABLE t ADD b INT DEFAULT 1 CHECK (b > 0)", "CREATE INDEX i ON t (a)",
                       "CREATE VIEW v AS SELECT a FROM t"};
    changes.emplace_back(
        trial.is_postgres() ? "CREATE TRIGGER g BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION "
                              "suppress_redundant_updates_trigger()"
        : trial.is_mysql()  ? "CREATE TRIGGER g BEFORE UPDATE ON t FOR EACH ROW SET NEW.a = 1"
                            : "CREATE TRIGGER g BEFORE UPDATE ON t BEGIN SELECT 1; END");
    if (!trial.is_sqlite()) {
      changes.push_back(
          fmt::format("GRANT SELECT (a) ON t TO {}", trial.is_mysql() ? "$db" : "PUBLIC"));
    }
    for (const std::string& change : changes) {
      trial.sql(change);
      CHECK_MESSAGE(seen.insert(trial.oracle()->describe()).second, change);
    }
  }
}

TEST_CASE("an index that lacks a row's value shows") {
  for (const std::string& engine : engines_among({"postgres", "sqlite"})) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sql("CREATE TABLE t (id INT PRIMARY KEY, a INT, b INT)");
    trial.sql("CREATE INDEX i ON t (a)");
    trial.sql("INSERT INTO t VALUES (1, 2, 3)");
    CHECK(trial.oracle()->rows().begin()->second == oracle::Rows{{"'1'", "'2'", "'3'"}});
    if (trial.is_sqlite()) {
      trial.pipe(
          "PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = 'CREATE INDEX i ON t (b)' "
          "WHERE name = 'i';");
    } else {
      trial.sql_as_superuser("UPDATE pg_index SET indkey = '3' WHERE indexrelid = 'i'::regclass");
    }
    CHECK_THROWS(trial.oracle()->rows());
    trial.sql("DROP INDEX i");
  }
}

TEST_CASE("the rows that the faulty swap garbles show") {
  for (const std::string& engine : with_shadows(engines_among({"mysql"}))) {
    SwapTrial trial(engine);
    trial.run_faulty_plan(0);
    if (trial.sql("SELECT * FROM t") == "1|11|21|31") {
      CHECK_NOTHROW(trial.oracle()->rows());
    } else {
      CHECK_THROWS_WITH(trial.oracle()->rows(), "`t` has other rows through the index `a`");
    }
    trial.sql("DROP TABLE c, t");
  }
}

}  // namespace
}  // namespace ts::test
