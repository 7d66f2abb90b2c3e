// Fills, repairs, lookup rows and removals, over several runs: with kills, writers and other
// releases.
#include <fmt/core.h>

#include <atomic>
#include <thread>

#include "tests/sync/job_trial.hpp"

namespace ts::test {
namespace {

using fmt::format;

constexpr const char* kPlainLedger = R"({"t": {"a": {"type": "int"}}})";

// `b` is twice `a`, and `more` are further keys of its field.
std::string doubling(const std::string& more = "") {
  return format(R"({{"t": {{"a": {{"type": "int"}}, "b": {{"type": "int"{}}}}},
                    "extras/t": {{"fields": {{"b": {{"fill": "a * 2"}}}}}}}})",
                more);
}

std::string release(Trial& trial, const std::string& id, const std::string& files,
                    bool is_rollback = false) {
  trial.policy.deployment = Deployment{id, is_rollback};
  return held_of(trial.sync_to(files).plan);
}

bool has(Trial& trial, const std::string& column, const std::string& table = "t") {
  return trial.accepts(format("SELECT {} FROM {}", column, table));
}

TEST_CASE("after a kill at any point, the next run ends where an undisturbed one does") {
  const std::string files = R"x({
    "role": {"code": {"type": "string"}}, "extras/role": {"rows": {"key": ["code"], "values": [{"id": 4, "code": "x"}]}},
    "t": {"a": {"type": "int", "unique": true}, "b": {"type": "int", "nullable": true}, "roleId": {"type": "number"}},
    "extras/t": {"fields": {"a": {"repair": "UPDATE t SET a = id"}, "b": {"fill": "state + 1"},
                            "roleId": {"references": "role.id", "fill": "(SELECT id FROM role)"}}}})x";
  for (const std::string& engine : engines()) {
    std::string shape;
    for (int moment = 0, left = 0; left <= 0; ++moment) {
      INFO(engine << ", at moment " << moment);
      Trial trial(engine);
      trial.sync_to(kPlainLedger);
      trial.sql("INSERT INTO t (a) VALUES (7), (7)");
      trial.set_files(files);
      left = moment;
      intercept(trial.run_options, [&](const Strings& statements, bool has_run) {
        if (moment > 0 && has_run && may_change(statements)) --left;
        if (moment > 0 && left <= 0) throw DatabaseError(Fault::Lost, "injected");
      });
      trial.sync();
      trial.run_options = {};
      CHECK(held_of(trial.sync_to(files).plan) == "");
      if (moment == 0) shape = trial.shape();
      CHECK(trial.shape() == shape);
      CHECK(trial.sql("SELECT a, b, role_id FROM t ORDER BY id") == "1|2|4;2|2|4");
      trial.check_in_sync();
    }
  }
}

// The old release changes `a` and adds rows, and the new one gives `b` a value of its own.
TEST_CASE("under writers, a fill leaves no row wrong and overwrites no write") {
  constexpr int kRows = 3000;
  for (const std::string& engine : job_engines()) {
    for (const char* more : {"", R"(, "nullable": true, "index": true)"}) {
      INFO(engine << more);
      Trial trial(engine);
      trial.sync_to(kPlainLedger);
      trial.fill("t", "a", kRows);
      trial.set_files(doubling(more));
      trial.run_options.largest_batch = 100;
      std::atomic<bool> is_writing = false;
      std::atomic<int> writes = 0;
      std::string failure;
      std::jthread writer;
      const auto write = [&, connection = std::shared_ptr(trial.connect())] {
        try {
          for (int n = 1; is_writing; n = ++writes + 1) {
            const int id = n * 37 % kRows + 1;
            connection->run({n % 3 == 0 ? format("INSERT INTO t (a) VALUES ({})", n)
                             : id % 5 == 0
                                 ? format("UPDATE t SET b = -id, state = 2 WHERE id = {}", id)
                                 : format("UPDATE t SET a = a + 1 WHERE id = {}", id)});
            connection->run({format("UPDATE t SET a = a + 1 WHERE id = {} AND state = 2", id)});
          }
        } catch (const DatabaseError& error) {
          failure = error.what();
        }
      };
      // From the first batch until the column has its default.
      trial.run_options.on_progress = [&](const Progress& progress) {
        if (progress.kind != Progress::Kind::Started) return;
        if (progress.text == "fill b") {
          is_writing = true;
          writer = std::jthread(write);
        } else if (contains(progress.text, "default of b")) {
          await([&] { return writes > 30 || !failure.empty(); });
          is_writing = false;
          writer = {};
        }
      };
      CHECK(trial.sync().error == "");
      is_writing = false;
      writer = {};
      CHECK(failure == "");
      CHECK(trial.sql("SELECT COUNT(*) > 0 FROM t WHERE state = 2") !=
            (trial.is_postgres() ? "f" : "0"));
      CHECK(trial.sql("SELECT COUNT(*) FROM t WHERE b IS NULL OR b <> CASE state WHEN 2 THEN "
                      "-CAST(id AS DECIMAL(20)) ELSE a * 2 END") == "0");
    }
  }
}

TEST_CASE("a paused fill follows the old release's writes, whose boots leave it alone") {
  for (const std::string& engine : job_engines()) {
    INFO(engine);
    Trial trial(engine);
    release(trial, "1", kPlainLedger);
    trial.fill("t", "a", 500);
    trial.run_options.largest_batch = 100;
    trial.run_options.deadline = std::chrono::steady_clock::now();
    CHECK(release(trial, "2", doubling()) == "t blocked in_progress");
    trial.run_options = {};
    CHECK(release(trial, "1", kPlainLedger) == "t.b skipped superseded");
    trial.sql("UPDATE t SET a = a + 1000");
    trial.sql("INSERT INTO t (a) VALUES (4)");
    CHECK(release(trial, "2", doubling()) == "");
    CHECK(trial.sql("SELECT COUNT(*) FROM t WHERE b = a * 2") == "501");
  }
}

TEST_CASE("a row that comes to misfit during a fill is not cut, and its write does not fail") {
  for (const std::string& engine : job_engines()) {
    INFO(engine);
    Trial trial(engine);
    trial.sync_to(kPlainLedger);
    trial.sql("INSERT INTO t (a) VALUES (1)");
    trial.run_options.on_progress = [&](const Progress& progress) {
      if (progress.kind == Progress::Kind::Finished && progress.text == "fill b") {
        trial.sql("INSERT INTO t (a) VALUES (3)");
      }
    };
    const std::string files =
        R"({"t": {"a": {"type": "int"}, "b": {"type": "int"}}, "extras/t": {"fields": {"b": {"fill": "10.0 / a"}}}})";
    CHECK(contains(held_of(trial.sync_to(files).plan), " data"));
    trial.run_options = {};
    CHECK(held_of(trial.sync().plan) == "t.b blocked data");
    trial.sql("UPDATE t SET a = 5 WHERE a = 3");
    CHECK(held_of(trial.sync().plan) == "");
    CHECK(trial.sql("SELECT b FROM t ORDER BY id") == "10;2");
  }
}

TEST_CASE("an account that can make no trigger still fills the rows that come in meanwhile") {
  for (const std::string& engine : my_servers()) {
    INFO(engine);
    Trial trial(engine);
    trial.sync_to(kPlainLedger);
    trial.sql("INSERT INTO t (a) VALUES (1)");
    trial.sql("REVOKE LOCK TABLES ON $db.* FROM $db");
    trial.set_files(doubling());
    CHECK(!contains(trial.script(), "TRIGGER"));
    trial.run_options.on_progress = [&](const Progress& progress) {
      if (progress.kind == Progress::Kind::Finished && progress.text == "fill b") {
        trial.sql("INSERT INTO t (a) VALUES (3)");
      }
    };
    CHECK(held_of(trial.sync_to(doubling()).plan) == "");
    CHECK(trial.sql("SELECT b FROM t ORDER BY id") == "2;6");
  }
}

TEST_CASE(
    "a repair that falls short is rolled back, and what the server refuses blocks nothing else") {
  for (const std::string& engine : engines()) {
    INFO(engine);
    Trial trial(engine);
    trial.sync_to(R"({"t": {"a": {"type": "int"}, "c": {"type": "int"}}})");
    trial.sql("INSERT INTO t (a, c) VALUES (1, 1), (1, 1), (1, 1)");
    const Outcome outcome = trial.sync_to(R"x({
      "role": {"code": {"type": "string"}}, "extras/role": {"rows": {"key": ["code"], "values": [{"code": "x"}]}, "checks": [{"sql": "code <> 'x'"}]},
      "t": {"a": {"type": "int", "unique": true}, "c": {"type": "int", "unique": true}, "good": {"type": "int", "index": true}, "bad": {"type": "int"}},
      "extras/t": {"fields": {"a": {"repair": "UPDATE t SET a = 9 WHERE id = 1"}, "c": {"repair": "UPDATE t SET nothing_such = 1"},
                              "good": {"fill": "a + 1"}, "bad": {"fill": "(SELECT nothing_such FROM role)"}}}})x");
    CHECK(held_of(outcome.plan) ==
          "role blocked dependency; t.a blocked data; t.bad blocked dependency; t.c blocked "
          "dependency");
    CHECK(trial.sql("SELECT a, good FROM t ORDER BY id") == "1|2;1|2;1|2");
    CHECK(has_any(outcome.plan.steps, [](const Step& step) {
      return contains(join(step.summary, ","), "add index on (good)");
    }));
  }
}

TEST_CASE("on SQLite, a repair leaves no orphan, and a fill beside a rename takes one sync") {
  for (const std::string& engine : engines_among({"sqlite"})) {
    Trial trial(engine);
    const std::string child =
        R"("c": {"tId": {"type": "number"}}, "extras/c": {"fields": {"tId": {"references": "t.id", "onDelete": "cascade"}}})";
    trial.sync_to(R"({"t": {"a": {"type": "int"}}, )" + child + "}");
    trial.sql("INSERT INTO t (a) VALUES (1), (1)");
    trial.sql("INSERT INTO c (t_id) VALUES (2)");
    const Outcome outcome = trial.sync_to(
        R"({"t": {"n": {"type": "int", "unique": true}, "b": {"type": "int"}}, "extras/t": {"fields": {
      "n": {"renamedFrom": "a", "repair": "DELETE FROM t WHERE id = 2"}, "b": {"fill": "n + 1"}}}, )" +
        child + "}");
    CHECK(held_of(outcome.plan) == "t.n blocked dependency");
    CHECK(trial.sql("SELECT n, b FROM t") == "1|2;1|2");
  }
}

TEST_CASE("a file's SQL reads and writes the schema that the run names") {
  for (const std::string& engine : engines_among({"postgres"})) {
    Trial trial(engine);
    trial.sql_as_superuser("CREATE SCHEMA tenant AUTHORIZATION $db");
    const auto sync = [&](const std::string& files, const Strings& flags) {
      trial.set_files(files);
      const Finished finished = run(trial.command(flags));
      CHECK_MESSAGE(finished.status == 0, finished.out << finished.err);
    };
    const std::string before = R"({"t": {"a": {"type": "int"}}, "u": {"a": {"type": "int"}}})";
    sync(before, {});
    sync(before, {"--schema", "tenant"});
    trial.sql("INSERT INTO t (a) VALUES (1), (1); INSERT INTO u (a) VALUES (1)");
    trial.sql("INSERT INTO tenant.t (a) VALUES (1), (1); INSERT INTO tenant.u (a) VALUES (2)");
    sync(
        R"x({"t": {"a": {"type": "int", "unique": true}, "b": {"type": "int"}}, "u": {"a": {"type": "int"}},
              "extras/t": {"fields": {"a": {"repair": "UPDATE t SET a = id"}, "b": {"fill": "(SELECT a FROM u)"}}}})x",
        {"--schema", "tenant"});
    CHECK(trial.sql("SELECT a, b FROM tenant.t ORDER BY id") == "1|2;2|2");
    CHECK(trial.sql("SELECT a FROM t") == "1;1");
  }
}

TEST_CASE("only a later release drops, and only what one that started has retired") {
  const std::string retired = R"({"t": {}, "extras/t": {"retire": ["a"]}})";
  const std::string dropped = R"({"t": {}, "extras/t": {"drop": ["a"]}})";
  for (const std::string& engine : engines()) {
    INFO(engine);
    Trial trial(engine);
    release(trial, "1", kPlainLedger);
    trial.sql("INSERT INTO t (a) VALUES (1)");
    CHECK(release(trial, "2",
                  R"({"t": {"b": {"type": "datetime"}}, "extras/t": {"retire": ["a"]}})") ==
          "t.b blocked data");
    for (int replica = 0; replica < 2; ++replica)
      CHECK(release(trial, "3", dropped) == "t.a skipped undeclared");
    CHECK(release(trial, "2.5", dropped) == "t.a skipped undeclared");
    CHECK(release(trial, "1", kPlainLedger, true) == "");
    CHECK(release(trial, "4", dropped) == "t.a skipped undeclared");
    trial.policy.deployment.reset();
    CHECK(held_of(trial.sync().plan) == "t.a skipped undeclared");
    CHECK(has(trial, "a"));
    CHECK(release(trial, "5", dropped) == "");
    CHECK(!has(trial, "a"));
    CHECK(release(trial, "1", kPlainLedger) == "t.a blocked superseded");
    CHECK(release(trial, "6", retired) == "");
  }
}

TEST_CASE("with no IDs, other files of a later time are a later release") {
  for (const std::string& engine : engines()) {
    INFO(engine);
    Trial trial(engine);
    const auto boot = [&](std::int64_t time, const std::string& files) {
      trial.policy.deployment = Deployment{.files_time = [time] { return time; }};
      return held_of(trial.sync_to(files).plan);
    };
    const std::string both = R"({"t": {"a": {"type": "int"}}, "u": {}})";
    const std::string dropped =
        R"({"t": {}, "extras/t": {"drop": ["a"]}, "extras/u": {"drop": true}})";
    boot(1, both);
    for (const std::int64_t checkout : {2, 3})
      CHECK(boot(checkout, dropped) == "t.a skipped undeclared; u skipped undeclared");
    CHECK(boot(4, R"({"v": {}, )" + dropped.substr(1)) == "");
    CHECK((!has(trial, "a") && !has(trial, "id", "u")));
    CHECK(boot(1, both) == "t.a blocked superseded; u blocked superseded");
  }
}

TEST_CASE("a database that has missed two releases is filled from the column that they drop") {
  const std::string third =
      R"({"t": {"c": {"type": "int"}, "d": {"type": "int"}}, "extras/t": {"drop": ["a"],
    "fields": {"c": {"renamedFrom": ["b0", "b"], "fill": "a * 2"}, "d": {"fill": "c + 1"}}}})";
  for (const std::string& engine : engines()) {
    INFO(engine);
    Trial trial(engine);
    release(trial, "1", kPlainLedger);
    trial.sql("INSERT INTO t (a) VALUES (4)");
    CHECK(release(trial, "3", third) == "t.a skipped undeclared");
    CHECK(release(trial, "4", third) == "");
    CHECK(trial.sql("SELECT c, d FROM t") == "8|9");
    CHECK(!has(trial, "a"));
  }
}

TEST_CASE(
    "an older release neither updates lookup rows nor brings one back, and an idle boot asks "
    "once") {
  const auto files = [](const char* values) {
    return format(
        R"({{"t": {{"a": {{"type": "int"}}}}, "extras/t": {{"rows": {{"key": ["id"], "update": true, "values": [{}]}}}}}})",
        values);
  };
  for (const std::string& engine : engines()) {
    INFO(engine);
    Trial trial(engine);
    release(trial, "1", files(R"({"id": 1, "a": 1}, {"id": 2, "a": 2})"));
    release(trial, "2", files(R"({"id": 1, "a": 5})"));
    trial.sql("DELETE FROM t WHERE id = 2");
    CHECK(release(trial, "1", files(R"({"id": 1, "a": 1}, {"id": 2, "a": 2})")) ==
          "t skipped superseded");
    CHECK(trial.sql("SELECT id, a FROM t") == "1|5");
    int trips = 0;
    intercept(trial.run_options, [&](const Strings&, bool has_run) { trips += has_run ? 1 : 0; });
    release(trial, "2", kPlainLedger);
    const int usual = std::exchange(trips, 0);
    release(trial, "2", files(R"({"id": 1, "a": 5})"));
    CHECK(trips == usual + 1);
  }
}

TEST_CASE("a column that a new counter fills becomes required in the same run") {
  for (const std::string& engine : engines()) {
    INFO(engine);
    Trial trial(engine);
    trial.sync_to(
        R"({"p": {"n": {"type": "int", "nullable": true}}, "t": {"pId": {"type": "number"}}})");
    trial.sql("INSERT INTO p (n) VALUES (NULL)");
    trial.sql("INSERT INTO t (p_id) VALUES (1)");
    CHECK(release(trial, "1", R"({"p": {"n": {"type": "int"}}, "t": {"pId": {"type": "number"}},
        "extras/t": {"triggers": [{"count": "p.n", "by": "pId"}]}})") == "");
    CHECK(trial.sql("SELECT n FROM p") == "1");
    trial.check_in_sync();
  }
}

TEST_CASE("a drop that would stop writes to a large table waits, and stops no boot") {
  if (!contains(engines(), "sqlite")) return;
  Trial trial("sqlite");
  release(trial, "1", kPlainLedger);
  trial.sql("INSERT INTO t (a) VALUES (1), (2)");
  release(trial, "2", R"({"t": {}, "extras/t": {"retire": ["a"]}})");
  trial.policy.max_blocking_rows = 1;
  CHECK(release(trial, "3", R"({"t": {}, "extras/t": {"drop": ["a"]}})") == "t.a skipped blocking");
  CHECK(has(trial, "a"));
}

TEST_CASE("no formula changes at either end of a foreign key") {
  const std::string files = R"({
    "extras/p": {"table": "p", "primaryKey": ["id"], "indexes": [{"fields": ["g"], "unique": true}],
      "columns": {"id": {"type": "int"}, "g": {"type": "int", "nullable": true, "generated": "id + 1"}}},
    "extras/t": {"table": "t", "primaryKey": ["id"], "foreignKeys": [{"fields": ["g"], "table": "p", "references": ["g"]}],
      "columns": {"id": {"type": "int"}, "g": {"type": "int", "nullable": true, "generated": "id + 2"}}}})";
  for (const std::string& engine : engines()) {
    INFO(engine);
    Trial trial(engine);
    trial.sync_to(files);
    trial.sql("INSERT INTO p (id) VALUES (2)");
    trial.sql("INSERT INTO t (id) VALUES (1)");
    CHECK(held_of(trial.sync_to(replace_all(files, "id + ", "id * 9 + ")).plan) ==
          "p.g blocked dependency; t.g blocked dependency");
    CHECK(trial.sql("SELECT p.g, t.g FROM p, t") == "3|3");
  }
}

TEST_CASE("a rollback converts back if every value survives") {
  const std::string number = R"({"t": {"a": {"type": "decimal", "precision": 12, "scale": 2}}})";
  for (const std::string& engine : engines()) {
    INFO(engine);
    Trial trial(engine);
    release(trial, "1", kPlainLedger);
    CHECK(release(trial, "2", number) == "");
    trial.sql("INSERT INTO t (a) VALUES (1.5)");
    CHECK(release(trial, "1", kPlainLedger, true) == "t.a blocked data");
    trial.sql("UPDATE t SET a = 2");
    CHECK(release(trial, "1", kPlainLedger, true) == "");
    CHECK(trial.sql("SELECT a FROM t") == "2");
  }
}

}  // namespace
}  // namespace ts::test
