// A job that is cut off after each of its statements: the service goes on, and so does the next
// run.
#include "tests/sync/job_trial.hpp"

namespace ts::test {
namespace {

// Says whether the run had that many.
bool cut_after(JobTrial& trial, int statements) {
  intercept(trial.run_options, [&](const Strings& sent, bool has_run) {
    if (has_run && may_change(sent)) --statements;
    if (statements <= 0) throw DatabaseError(Fault::Lost, "injected");
  });
  const Outcome outcome = trial.sync();
  trial.run_options = {};
  CHECK(contains(outcome.error, "injected") == (statements <= 0));
  return statements <= 0;
}

void write_as_the_service(JobTrial& trial, const std::string& column) {
  trial.sql("INSERT INTO t (id, code) VALUES (11, 11), (12, 12)");
  trial.sql("UPDATE t SET " + column + " = '9' WHERE id <> 2");
  trial.sql("DELETE FROM t WHERE id = 3");
  CHECK_FALSE(trial.accepts("INSERT INTO t (id, code) VALUES (13, 1)"));
}

TEST_CASE("a job goes on from wherever it was cut off") {
  for (const std::string& engine : job_engines()) {
    for (const JobKind kind :
         {JobKind::Widen, JobKind::WidenId, JobKind::KeepOld, JobKind::Retire}) {
      JobTrial trial(engine, kind, 3);
      if (trial.is_mysql() && kind == JobKind::Widen) trial.grant("process");
      const bool is_renamed = kind == JobKind::KeepOld || kind == JobKind::Retire;
      REQUIRE(trial.sync().error == "");
      const std::string shape = trial.shape();
      for (int statements = 1; statements > 0; ++statements) {
        INFO(engine << ", job " << static_cast<int>(kind) << ", after statement " << statements);
        if (kind == JobKind::KeepOld) trial.sync_to(R"({"t": {"b": {"type": "int"}}})");
        trial.start_over();
        if (!cut_after(trial, statements)) break;
        write_as_the_service(trial, kind == JobKind::Retire ? "b" : "a");
        REQUIRE(trial.sync().error == "");
        CHECK(trial.sql(is_renamed ? "SELECT b FROM t ORDER BY id"
                                   : "SELECT a FROM t ORDER BY id") == "9;2;9;9");
        CHECK(trial.shape() == shape);
        CHECK(trial.helpers() == "");
        trial.check_in_sync();
      }
    }
  }
}

TEST_CASE("a copy beside a FULLTEXT index goes on once its indexes are built") {
  for (const std::string& engine : engines_among({"mysql"})) {
    JobTrial trial(engine, JobKind::WidenId, 3);
    trial.grant("process");
    trial.sql("ALTER TABLE t ADD words TEXT, ADD FULLTEXT (words), ADD UNIQUE (words(9))");
    trial.before("DEALLOCATE", [] { throw DatabaseError(Fault::Lost, "injected"); });
    CHECK_SAYS(trial.sync().error, "build the copy's indexes");
    trial.run_options = {};
    CHECK(trial.sync().error == "");
    CHECK(trial.helpers() == "");
    trial.check_in_sync();
  }
}

}  // namespace
}  // namespace ts::test
