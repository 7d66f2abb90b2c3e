// A job among other runs, other releases, and other people's changes.
#include <nlohmann/json.hpp>
#include <thread>

#include "tests/sync/job_trial.hpp"

namespace ts::test {
namespace {

using namespace std::chrono_literals;

// Words that only the statement of a fill has.
std::string fill_words(const Trial& trial) { return trial.is_mysql() ? "NOWAIT" : "SKIP LOCKED"; }

Outcome boot_beside(const JobTrial& trial, const Schema& files, bool online) {
  return Database(trial.address(), Access::Write, {.wait = 300ms}).sync(files, {.online = online});
}

TEST_CASE("with no time to spare, each run takes a job further, and none starts it anew") {
  for (const std::string& engine : helper_engines()) {
    for (const JobKind kind : {JobKind::Widen, JobKind::WidenId}) {
      INFO(engine << " " << static_cast<int>(kind));
      JobTrial trial(engine, kind, 2700);
      const Snapshot before = trial.snapshot();
      int runs = 1;
      std::int64_t rows_done = 0;
      trial.run_options.on_progress = [&](const Progress& progress) {
        if (progress.rows_total == 0 || contains(progress.text, "compare")) return;
        CHECK(progress.rows_total == 2700);
        CHECK(progress.rows_done >= rows_done);
        rows_done = progress.rows_done;
      };
      for (Outcome outcome = trial.step(); outcome.paused; outcome = trial.step()) {
        CHECK(held_of(outcome.plan) == "t blocked in_progress");
        REQUIRE(++runs < 20);
      }
      CHECK(runs > 4);
      CHECK(rows_done == 2700);
      trial.check_kept(before);
      trial.check_in_sync();
    }
  }
}

TEST_CASE("--time-limit exits 7, and starts a service only if that can work") {
  for (const std::string& engine : helper_engines()) {
    CAPTURE(engine);
    JobTrial trial(engine, JobKind::Widen, 10);
    const Finished paused =
        run(trial.command({"--online", "--time-limit", "0", "--format", "json"}));
    CHECK(paused.status == 7);
    const auto report = nlohmann::json::parse(paused.out);
    CHECK(report.at("status") == "pending");
    CHECK(report.at("held").at(0).at("reason") == "in_progress");
    CHECK(report.at("steps").at(0).at("disk_bytes") > 0);
    CHECK(report.at("steps").back().at("applied") == false);
    const Strings then_start = {"--online", "--time-limit", "0", "--", "echo", "started"};
    const Finished held = run(trial.command(then_start));
    CHECK(held.status == 7);
    CHECK_SAYS(held.out, "blocked (in_progress)");
    CHECK_FALSE(contains(held.out, "started"));

    REQUIRE(trial.sync().error == "");
    trial.set_old_files();
    Strings shrinking = {"--allow-shrink", "--rollback"};
    append(shrinking, then_start);
    const Finished started = run(trial.command(shrinking));
    CHECK_SAYS(started.out, "skipped (in_progress)");
    CHECK_SAYS(started.out, "started");
    trial.set_new_files();
  }
}

TEST_CASE("a job is taken away once the files stop asking for it, and not before") {
  for (const std::string& engine : helper_engines()) {
    for (const JobKind kind : {JobKind::Widen, JobKind::KeepOld}) {
      INFO(engine << " " << static_cast<int>(kind));
      JobTrial trial(engine, kind, 10);
      const std::string shape = trial.shape();
      REQUIRE(trial.step().paused);
      if (kind == JobKind::Widen) {
        const Outcome plain = boot_beside(trial, trial.wanted, false);
        CHECK(held_of(plain.plan) == "t.a blocked in_progress");
        CHECK(plain.plan.steps.empty());
      }
      trial.set_old_files();
      const Outcome outcome = boot_beside(trial, trial.wanted, false);
      CHECK(outcome.error == "");
      CHECK(outcome.applied > 0);
      CHECK(trial.helpers() == "");
      CHECK(trial.shape() == shape);
      CHECK(trial.accepts("INSERT INTO t (id, code) VALUES (11, 11)"));
    }
  }
}

TEST_CASE("an older release leaves a paused job alone, and a rollback ends it") {
  for (const std::string& engine : helper_engines()) {
    CAPTURE(engine);
    JobTrial trial(engine, JobKind::Widen, 10);
    trial.policy.deployment = Deployment{"2"};
    REQUIRE(trial.step().paused);
    const std::string helpers = trial.helpers();
    trial.set_old_files();
    trial.policy.deployment = Deployment{"1"};
    CHECK(trial.sync().applied == 0);
    CHECK(trial.helpers() == helpers);
    trial.policy.deployment = Deployment{"1", true};
    CHECK(trial.sync().error == "");
    CHECK(trial.helpers() == "");
  }
}

TEST_CASE("a rollback retires the new name, with no value lost") {
  for (const std::string& engine : job_engines()) {
    CAPTURE(engine);
    JobTrial trial(engine, JobKind::Retire, 2);
    trial.sql("UPDATE t SET b = 9 WHERE id = 2");
    trial.set_old_files();
    trial.policy.deployment = Deployment{"1", true};
    CHECK(held_of(trial.sync().plan) == "");
    CHECK(trial.sql("SELECT a FROM t ORDER BY id") == "1;9");
    CHECK_FALSE(trial.accepts("SELECT b FROM t"));
  }
}

TEST_CASE(
    "while a job runs, other replicas boot at once if the service can work, and touch nothing") {
  for (const std::string& engine : helper_engines()) {
    CAPTURE(engine);
    JobTrial trial(engine, JobKind::Widen, 10);
    Trial other("sqlite");
    std::vector<Outcome> boots;
    trial.before(fill_words(trial), [&] {
      boots.push_back(boot_beside(trial, trial.wanted, true));
      for (const char* fields :
           {R"("a": {"type": "int", "index": true})",
            R"("a": {"type": "bigint", "index": true}, "more": {"type": "int"})"}) {
        other.set_files(
            std::string(
                R"({"u": {"n": {"type": "int"}}, "t": {"code": {"type": "int", "unique": true}, )") +
            fields + "}}");
        boots.push_back(boot_beside(trial, other.wanted, false));
      }
    });
    REQUIRE(trial.sync().error == "");
    REQUIRE(boots.size() == 3);
    CHECK(held_of(boots[0].plan) == "t.a blocked in_progress");
    CHECK(held_of(boots[1].plan) == "t skipped in_progress");
    CHECK(boots[1].applied == 1);  // the other table
    CHECK(held_of(boots[2].plan) == "t.a blocked in_progress; t.more blocked in_progress");
    CHECK(trial.has_type("a", "bigint"));
  }
}

TEST_CASE("a table that is out of sight while another run's job swaps it is not created") {
  JobTrial trial("mariadb", JobKind::Widen, 10);
  const auto connection = connect(trial.address(), Access::Write);
  const auto other = open_session(*connection, trial.address(), 1s);
  other->jobs()->take_locks({"t", "t\nalive"});
  trial.sql("RENAME TABLE t TO away");
  int reads = 0;
  trial.run_options.wait = 300ms;
  intercept(trial.run_options, [&](const Strings& sent, bool has_run) {
    const bool is_read = has_run && contains(sent.front(), "TABLE_COLLATION");
    if (is_read && ++reads == 2) trial.sql("RENAME TABLE away TO t");  // the first under the lock
  });
  const Outcome outcome = trial.sync();
  CHECK(outcome.error == "");
  CHECK(held_of(outcome.plan) == "t.a blocked in_progress");
}

TEST_CASE("a replica that needs the job waits for it") {
  for (const std::string& engine : job_engines()) {
    CAPTURE(engine);
    JobTrial trial(engine, JobKind::KeepOld, 10);
    std::optional<Process> replica;
    trial.before(fill_words(trial), [&] {
      replica.emplace(trial.command({"--verbose"}));
      while (!contains(replica->err(), "waiting for another run's job")) {
        std::this_thread::sleep_for(10ms);
      }
    });
    REQUIRE(trial.sync().error == "");
    CHECK(replica.value().wait().status == 0);
  }
}

TEST_CASE("a value that is written during a conversion, and does not fit, holds it") {
  for (const std::string& engine : job_engines()) {
    for (const bool online : {true, false}) {
      INFO(engine << " " << online);
      JobTrial trial(engine, JobKind::Convert, 10);
      if (trial.is_mysql()) trial.grant("process");
      trial.policy.online = online;
      const bool has_helpers = online && contains(helper_engines(), engine);
      trial.before(has_helpers ? fill_words(trial) : "ADD CONSTRAINT",
                   [&] { trial.sql("UPDATE t SET a = '007' WHERE id = 7"); });
      const Outcome outcome = trial.sync();
      CHECK(outcome.error == "");
      REQUIRE(held_of(outcome.plan) == "t.a blocked data");
      CHECK(outcome.plan.held.front().rows == 1);
      CHECK_SAYS(trial.sql(outcome.plan.held.front().query), "007");
      CHECK(trial.helpers() == "");
    }
  }
}

TEST_CASE("after the last look at the rows, such a value is refused") {
  for (const std::string& engine : helper_engines()) {
    CAPTURE(engine);
    JobTrial trial(engine, JobKind::Convert, 10);
    std::optional<bool> is_accepted;
    trial.run_options.on_progress = [&](const Progress& progress) {
      if (progress.kind != Progress::Kind::Started || !contains(progress.text, "swap the")) return;
      is_accepted = trial.accepts("UPDATE t SET a = '007' WHERE id = 1");
    };
    CHECK(trial.sync().error == "");
    CHECK(is_accepted == false);
    CHECK(trial.sql("SELECT a + 1 FROM t WHERE id = 1") == "2");
  }
}

TEST_CASE("a row that slips past the triggers ends the job, and the old column stays") {
  for (const std::string& engine : helper_engines()) {
    CAPTURE(engine);
    JobTrial trial(engine, JobKind::Widen, 10);
    trial.before(trial.is_mysql() ? "ALGORITHM=INPLACE" : "CREATE INDEX", [&] {
      for (const std::string& name : split(trial.helpers(), ';')) {
        trial.accepts(trial.is_mysql() ? "DROP TRIGGER \"" + name + '"'
                                       : "ALTER TABLE t DISABLE TRIGGER \"" + name + '"');
      }
      trial.sql("UPDATE t SET a = 77 WHERE id = 1");
    });
    CHECK_SAYS(trial.sync().error, "compare every row");
    CHECK(trial.helpers() == "");
    CHECK(trial.has_type("a", "int"));
    CHECK(trial.sql("SELECT a FROM t WHERE id = 1") == "77");
  }
}

TEST_CASE("a skipped shrink keeps the helpers of its own job, and of no other") {
  for (const std::string& engine : helper_engines()) {
    for (const bool may_copy : {false, true}) {
      INFO(engine << " " << may_copy);
      JobTrial trial(engine, JobKind::Widen, 10);
      if (trial.is_mysql() && may_copy) trial.grant("copy");
      const auto boot = [&](std::string_view a, std::string_view code, const Policy& policy) {
        trial.set_files(fmt::format(R"({{"t": {{"a": {{"type": "{}", "index": true}},
                                              "code": {{"type": "{}", "unique": true}}}}}})",
                                    a, code));
        trial.policy = policy;
        return trial.step();
      };
      REQUIRE(boot("smallint", "int", {.allow_shrink = true, .online = true}).paused);
      const std::string helpers = trial.helpers();
      for (const bool online : {false, true}) {
        CHECK(held_of(boot("smallint", "int", {.online = online}).plan) == "t.a skipped shrink");
        CHECK(trial.helpers() == helpers);
      }
      CHECK(held_of(boot("int", "smallint", {}).plan) == "t.code skipped shrink");
      CHECK(trial.helpers() == "");
    }
  }
}

TEST_CASE("a key of large numbers becomes text, and its rows stay apart") {
  for (const std::string& engine : job_engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    if (trial.is_mysql()) trial.grant("copy");
    const auto declare = [&](std::string_view type) {
      trial.set_files(
          fmt::format(R"({{"extras/t": {{"table": "t", "primaryKey": ["k"], {}
        "columns": {{"k": {{"type": "{}", "convert": true}}}}}}}})",
                      R"("collation": {"mysql": "latin1_bin", "mariadb": "latin1_bin"},)", type));
    };
    declare("bigint");
    REQUIRE(trial.sync().error == "");
    const std::string big = "180000000000000000";
    trial.sql(fmt::format("INSERT INTO t VALUES ({0}1), ({0}2), ({0}3)", big));
    declare("varchar(30)");
    trial.policy.online = true;
    intercept(trial.run_options, [&](const Strings& statements, bool) {
      if (statements.front().starts_with("ANALYZE")) {
        trial.sql(fmt::format("DELETE FROM t WHERE k = {}2", big));
      }
    });
    CHECK(trial.sync().error == "");
    trial.sql(fmt::format("DELETE FROM t WHERE k = '{}2'", big));
    CHECK(trial.sql("SELECT k FROM t ORDER BY k") == fmt::format("{0}1;{0}3", big));
    CHECK(held_of(trial.plan()) == "");
    trial.check_in_sync();
  }
}

TEST_CASE("on PostgreSQL, no job fails a role's SELECT *, and a view with it fails no boot") {
  for (const std::string& engine : engines_among({"postgres"})) {
    JobTrial trial(engine, JobKind::Widen, 10);
    const std::string role = trial.client_role();
    trial.sql("GRANT SELECT (id, created_at, updated_at, deleted_at, state, a, code) ON t TO " +
              role);
    CHECK_SAYS(trial.step().plan.held.at(0).message, role + " may read each column");
    CHECK(trial.helpers() == "");
    trial.sql("GRANT SELECT ON t TO " + role);
    REQUIRE(trial.step().paused);
    CHECK_NOTHROW(trial.connect()->run({"SET ROLE " + role, "SELECT * FROM t"}));
    trial.sql("CREATE VIEW report AS SELECT * FROM t");
    const Outcome outcome = trial.sync();
    CHECK(outcome.error == "");
    REQUIRE(outcome.plan.held.size() == 2);
    CHECK_SAYS(outcome.plan.held.back().message, "the view report uses a shadow column");
    trial.sql("DROP VIEW report");
    CHECK(trial.sync().error == "");
    CHECK(trial.has_type("a", "bigint"));
  }
}

TEST_CASE("an index that someone adds during a job is not lost") {
  for (const std::string& engine : helper_engines()) {
    for (const JobKind kind : {JobKind::Widen, JobKind::WidenId}) {
      INFO(engine << " " << static_cast<int>(kind));
      JobTrial trial(engine, kind, 10);
      if (trial.is_mysql()) trial.grant("process");
      trial.before(fill_words(trial), [&] { trial.sql("CREATE INDEX theirs ON t (a, id)"); });
      CHECK_SAYS(trial.sync().error, "swap the");
      CHECK(trial.sync().error == "");
      CHECK_SAYS(trial.shape(), "index on (a, id) named theirs");
      trial.check_in_sync();
    }
  }
}

TEST_CASE("no transaction reads a blank where the fill came after its snapshot") {
  for (const std::string& engine : helper_engines()) {
    for (const bool has_process : {false, true}) {
      INFO(engine << " " << has_process);
      JobTrial trial(engine, JobKind::Widen, 10);
      if (trial.is_mysql() && has_process) trial.grant("process");
      trial.sql("CREATE TABLE other (n INT PRIMARY KEY)");
      const auto reader = trial.connect();
      reader->run({trial.is_mysql() ? "BEGIN" : "BEGIN ISOLATION LEVEL REPEATABLE READ"});
      trial.before(fill_words(trial), [&] { reader->run({"SELECT * FROM other"}); });
      trial.run_options.wait = 1s;
      CHECK_SAYS(trial.sync().error, "gave up");
      CHECK(reader->query("SELECT a FROM t WHERE id = 5").first().text(0) == "5");
      reader->run({"COMMIT"});
      trial.run_options = {};
      CHECK(trial.sync().error == "");
      CHECK(trial.helpers() == "");
      CHECK(trial.has_type("a", "bigint"));
    }
  }
}

TEST_CASE("a key from a database that the account cannot see keeps MySQL from copying the table") {
  for (const std::string& engine : my_helper_engines()) {
    CAPTURE(engine);
    JobTrial trial(engine, JobKind::WidenId, 10);
    trial.sql("REVOKE PROCESS ON *.* FROM $db");
    Trial hidden(engine);
    hidden.sql("CREATE TABLE child (id INT PRIMARY KEY, FOREIGN KEY (id) REFERENCES " +
               trial.address().database + ".t (id))");
    CHECK_SAYS(trial.sync().error, "a foreign key that points at the table");
    CHECK(trial.helpers() == "");
    CHECK(trial.sql("SELECT COUNT(*) FROM t") == "10");
  }
}

std::string native_column(std::string_view engine, std::string_view type, std::string_view name,
                          std::string_view more = "") {
  return fmt::format(
      R"({{"extras/t": {{"table": "t", "primaryKey": ["id"], "columns": {{"id": {{"type": "int"}},
        "{0}": {{"type": "text", "native": {{"{1}": "{2}"}}{3}}}}}}}}})",
      name, engine, type, more);
}

TEST_CASE("MySQL retires a NOT NULL name of a type that has no empty string") {
  for (const std::string& engine : engines_among({"mysql"})) {
    const std::map<std::string, std::string> values = {{"timestamp", "'2020-01-02 03:04:05'"},
                                                       {"date", "'2020-01-02'"},
                                                       {"datetime", "'2020-01-02 03:04:05'"},
                                                       {"time(3)", "'03:04:05'"},
                                                       {"year", "2020"},
                                                       {"enum('it''s','b')", "'b'"},
                                                       {"set('a','b')", "'b'"},
                                                       {"bit(1)", "1"}};
    for (const auto& value : values) {
      const std::string& type = value.first;
      INFO(engine << " " << type);
      Trial trial(engine);
      trial.grant("copy");
      const auto sync_to = [&](std::string_view name, std::string_view more = "") {
        trial.set_files(native_column(engine, type, name, more));
        CHECK(trial.sync().error == "");
      };
      sync_to("a");
      trial.sql(fmt::format("INSERT INTO t VALUES (1, {})", value.second));
      const std::string rows = trial.sql("SELECT * FROM t");
      if (!with_shadows({engine}).empty()) trial.policy.max_blocking_rows = 0;
      sync_to("b", R"(, "renamedFrom": "a", "keepOld": true)");
      CHECK(trial.sql("SELECT a = b FROM t") == "1");
      sync_to("b");
      CHECK(trial.sql("SELECT * FROM t") == rows);
    }
  }
}

TEST_CASE("MySQL gives a spatial column a second name only if it can retire the first") {
  for (const std::string& engine : my_servers()) {
    for (const bool nullable : {false, true}) {
      INFO(engine << " " << nullable);
      Trial trial(engine);
      trial.grant("copy");
      const std::string more = fmt::format(R"(, "nullable": {})", nullable);
      trial.sync_to(native_column(engine, "point", "a", more));
      trial.sql("INSERT INTO t VALUES (1, POINT(1, 2))");
      const std::string paired = more + R"(, "renamedFrom": "a", "keepOld": true)";
      const Plan plan = trial.sync_to(native_column(engine, "point", "b", paired)).plan;
      if (nullable) {
        trial.sync_to(native_column(engine, "point", "b", more));
      } else {
        CHECK_SAYS(plan.held.at(0).message, "could not be retired");
      }
      CHECK(trial.helpers() == "");
      CHECK(trial.sql(fmt::format("SELECT ST_AsText({}) FROM t", nullable ? "b" : "a")) ==
            "POINT(1 2)");
    }
  }
}

TEST_CASE("a fill waits for a locked row, and deadlocks nobody") {
  for (const std::string& engine : helper_engines()) {
    CAPTURE(engine);
    JobTrial trial(engine, JobKind::Widen, 100);
    const auto writer = trial.connect();
    trial.before(fill_words(trial), [&] {
      writer->run({"BEGIN", "SELECT 1 FROM t WHERE id = 50 FOR UPDATE"});
    });
    bool has_waited = false;
    trial.run_options.on_progress = [&](const Progress& progress) {
      if (progress.kind != Progress::Kind::Waiting || std::exchange(has_waited, true)) return;
      writer->run({"UPDATE t SET a = 0 WHERE id IN (49, 51)", "COMMIT"});
    };
    CHECK(trial.sync().error == "");
    CHECK(has_waited);
    CHECK(trial.sql("SELECT a FROM t WHERE id BETWEEN 49 AND 51 ORDER BY id") == "0;50;0");
  }
}

TEST_CASE("a boot looks for one row in the way of a skipped change, and a plan counts them") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(R"({"t": {"n": {"type": "int"}, "a": {"type": "datetime", "nullable": true}}})");
    trial.fill("t", "n", 15'000);
    trial.sql(trial.is_mysql() ? "ANALYZE TABLE t" : "ANALYZE t");
    trial.set_files(R"({"t": {"n": {"type": "int"}, "a": {"type": "datetime"}}})");
    const auto rows_in = [&](const Strings& flags) {
      return nlohmann::json::parse(run(trial.command(flags)).out).at("held").at(0).at("rows");
    };
    CHECK(rows_in({"--format", "json"}).is_null());
    CHECK(rows_in({"--format", "json", "--dry-run"}) == 15'000);
    CHECK(rows_in({"--format", "json", "--fail-on", "skipped"}) == 15'000);
  }
}

}  // namespace
}  // namespace ts::test
