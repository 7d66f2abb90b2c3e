// How a job goes through the rows: by any key, on one connection or two, and leaving none out.
#include <fmt/core.h>

#include <thread>
#include <utility>

#include "sync/run/jobs/second_worker.hpp"
#include "tests/sync/job_trial.hpp"

namespace ts::test {
namespace {

using fmt::format;
using namespace std::chrono_literals;

bool is_fill_batch(const Strings& statements) {
  const std::string sql = join(statements, ";");
  return contains(sql, "SKIP LOCKED") || contains(sql, "READ COMMITTED");
}

struct KeyCase {
  std::string type;
  std::string value;  // of the row's id
  std::string key = "k";
};

// Neighbouring values are equal as doubles, or sort in another order as bytes or as text.
std::vector<KeyCase> key_cases(const std::string& engine) {
  const std::string word = "CONCAT(ELT(id % 4 + 1, 'a''', 'B', 'é', 'Z%'), id)";
  std::vector<KeyCase> cases = {
      {"BIGINT UNSIGNED", "18446744073709551615 - id"},
      {"INT(6) ZEROFILL", "id"},
      {"DECIMAL(40,20)", "-10000000000000000000 + id * 0.00000000000000000001"},
      {"VARCHAR(20) COLLATE utf8mb4_unicode_ci", format("CONCAT({}, '😀')", word)},
      {"VARCHAR(20) CHARACTER SET latin1", word},
      {"CHAR(20) CHARACTER SET utf16", word},
      {"VARBINARY(20)", "CONCAT(X'FF00', LEFT(UNHEX(SHA2(id, 256)), 9))"},
      {"DATETIME(6)", "'2020-01-01' + INTERVAL id MICROSECOND"},
      {"DATE", "'2020-01-01' + INTERVAL id DAY"},
      {"TIME", "SEC_TO_TIME((CAST(id AS SIGNED) - 9) * 40000)"},
      {"YEAR", "2000 + id"},
      {"VARCHAR(9)", "ELT(id % 3 + 1, '', 'x', 'Y')", "k, code DESC"}};
  if (engine == "mariadb") {
    cases.push_back({"UUID", "CONCAT(LEFT(MD5(id), 12), '1aaa8', RIGHT(MD5(id), 15))"});
  }
  return cases;
}

TEST_CASE("MySQL's ranges take every row once, whatever the type of the key") {
  for (const std::string& engine : my_helper_engines()) {
    JobTrial trial(engine, JobKind::Widen, 20);
    trial.grant("copy");
    trial.grant("process");
    for (const KeyCase& key : key_cases(engine)) {
      INFO(engine << " " << key.type);
      trial.run_options = {.largest_batch = 3};
      trial.start_over();
      trial.sql(format("ALTER TABLE t ADD k {} NULL", key.type));
      trial.sql("UPDATE t SET k = " + key.value);
      trial.sql(
          format("ALTER TABLE t MODIFY k {} NOT NULL, ADD UNIQUE (id), DROP PRIMARY KEY, "
                 "ADD PRIMARY KEY ({})",
                 key.type, key.key));
      const std::string rows = trial.sql("SELECT id, a, HEX(k) FROM t ORDER BY id");
      std::map<std::string, std::int64_t> totals;
      trial.run_options.on_progress = [&](const Progress& progress) {
        if (progress.rows_done > 0) totals[progress.text] = progress.rows_done;
      };
      REQUIRE(trial.sync().error == "");
      CHECK(trial.has_type("a", "bigint"));
      CHECK(trial.sql("SELECT id, a, HEX(k) FROM t ORDER BY id") == rows);
      CHECK_FALSE(totals.empty());
      for (const auto& total : totals) CHECK(total.second == 20);
    }
  }
}

TEST_CASE("a comparison by ranges finds each wrong row, also beyond the table's keys") {
  for (const std::string& engine : my_helper_engines()) {
    for (const bool is_saved : {false, true}) {
      INFO(engine << " " << is_saved);
      JobTrial trial(engine, JobKind::WidenId, 300);
      trial.sql("DELETE FROM t WHERE id IN (1, 150)");
      const SavedPlan saved = trial.saved_plan();
      CHECK(has_any(saved.plan.steps, [](const Step& step) {
        return step.as<VerifyStep>() && step.as<VerifyStep>()->by_range;
      }));
      trial.run_options.largest_batch = 10;
      trial.before("ANALYZE", [&] {
        const std::string copy = copy_sql(trial);
        trial.sql(format("INSERT INTO {} (id, code) VALUES (1, 1), (150, 150), (999, 999)", copy));
        trial.sql(format("DELETE FROM {} WHERE id = 41", copy));
        trial.sql(format("UPDATE {} SET a = 0 WHERE id IN (2, 11, 12, 300)", copy));
      });
      CHECK_SAYS((is_saved ? trial.open().apply(saved) : trial.sync()).error,
                 "the table has 8 rows that the copy lacks, or has wrong");
      CHECK(trial.helpers() == "");
      CHECK(trial.sql("SELECT COUNT(*) FROM t WHERE a = id") == "298");
    }
  }
}

TEST_CASE("a distant server gets batches as large as a near one") {
  for (const std::string& engine : my_helper_engines()) {
    CAPTURE(engine);
    JobTrial trial(engine, JobKind::Widen, 4000);
    int batches = 0;
    intercept(trial.run_options, [&](const Strings& statements, bool has_run) {
      if (has_run || (!is_fill_batch(statements) && statements != Strings{"SELECT 1"})) return;
      if (is_fill_batch(statements) && ++batches > 40) throw DatabaseError(Fault::Lost, "too many");
      std::this_thread::sleep_for(400ms);
    });
    CHECK(trial.sync().error == "");
  }
}

// A job of many batches.
class SharedJob : public JobTrial {
 public:
  explicit SharedJob(const std::string& engine)
      : JobTrial(engine, JobKind::WidenId, engine == "postgres" ? 2000 : 6000) {
    run_options.largest_batch = 100;
    if (!is_postgres()) return;
    // One row to a page, since two connections share whole windows of pages.
    sql("ALTER TABLE t ADD pad CHAR(500) DEFAULT '', SET (fillfactor = 10)");
    sql("INSERT INTO t (id, a, code) SELECT n, n, n FROM generate_series(2001, 6000) AS n");
  }

  // Gives the number of the fill's batches on the run's own connection.
  int finish(const std::function<void()>& between_batches = [] {}) {
    int batches = 0;
    intercept(run_options, [&](const Strings& statements, bool has_run) {
      if (has_run && is_fill_batch(statements)) ++batches;
    });
    run_options.on_progress = [&, seen = 0](const Progress& progress) mutable {
      if (progress.rows_done > 0 && std::exchange(seen, batches) != batches) between_batches();
    };
    REQUIRE(sync().error == "");
    CHECK(has_type("id", "bigint"));
    CHECK(sql("SELECT COUNT(*) FROM t WHERE a = id AND code = id") == "6000");
    CHECK(helpers() == "");
    return batches;
  }

  // The account's sessions, in the order of their logins.
  Strings sessions() {
    if (is_mysql()) return mysql_sessions();
    return split(
        sql("SELECT pid FROM pg_stat_activity WHERE usename = '$db' ORDER BY backend_start"), ';');
  }
};

// MariaDB copies on one connection.
Strings sharing_engines() { return engines_among({"mysql", "postgres"}); }

TEST_CASE("a second connection takes batches, unless the account may not have one") {
  for (const std::string& engine : sharing_engines()) {
    CAPTURE(engine);
    SharedJob alone(engine);
    alone.sql_as_superuser(alone.is_postgres() ? "ALTER ROLE $db CONNECTION LIMIT 2"
                                               : "ALTER USER $db WITH MAX_USER_CONNECTIONS 2");
    const int all = alone.finish();
    CHECK(SharedJob(engine).finish([] { std::this_thread::sleep_for(100ms); }) < all * 3 / 4);
  }
}

TEST_CASE("a job goes on alone when its second connection is lost") {
  for (const std::string& engine : sharing_engines()) {
    CAPTURE(engine);
    SharedJob job(engine);
    int batches = 0;
    job.finish([&] {
      if (++batches != 3) return;
      await([&] { return job.sessions().size() == 3; });
      job.sql_as_superuser(
          format(fmt::runtime(job.is_postgres() ? "SELECT pg_terminate_backend({})" : "KILL {}"),
                 job.sessions().back()));
    });
    CHECK(batches > 3);
  }
}

// Each batch notes the answer to a query.
class EndlessChunk final : public Chunk {
 public:
  EndlessChunk(std::string query, std::string& answer)
      : query_(std::move(query)), answer_(answer) {}

  void choose_batch(Connection& /*connection*/, std::int64_t /*rows*/) override {}

  std::optional<Batch> run_batch(Connection& connection) override {
    answer_ = connection.query(query_).first().text(0);
    return Batch{1};
  }

 private:
  std::string query_;
  std::string& answer_;
};

TEST_CASE("a second connection works only beside the job's lock, and only while the run does") {
  for (const std::string& engine : job_engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    const auto connection = connect(trial.address(), Access::Write);
    const auto session = open_session(*connection, trial.address(), 1s);
    const std::string flag = split(session->dialect().behaviour().silence_sql(true), ' ').at(1);
    std::string silence;
    Backlog backlog;
    backlog.add(
        std::make_unique<EndlessChunk>((trial.is_mysql() ? "SELECT " : "SHOW ") + flag, silence));
    const auto batches_in_one_turn = [&](std::int64_t expected) {
      SecondWorker worker(trial.address(), "t", {}, backlog);
      worker.go_on();
      await([&] { return backlog.rows_done >= expected; });
      std::this_thread::sleep_for(500ms);
      return backlog.rows_done.load();
    };
    CHECK(batches_in_one_turn(0) == 0);
    session->jobs()->take_locks({"t"});
    CHECK(batches_in_one_turn(6) == 6);
    CHECK(backlog.size() == 1);
    CHECK(silence == (trial.is_mysql() ? "1" : "on"));  // or its fills would set off `triggers`
  }
}

}  // namespace
}  // namespace ts::test
