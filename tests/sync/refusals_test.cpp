// A server that says no where nothing foretold it, or says yes and does nothing.
#include <future>

#include "schema/lists.hpp"
#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

constexpr const char* kFour = R"({"a": {"n": {"type": "number"}}, "b": {"n": {"type": "number"}},
  "c": {"n": {"type": "number"}}, "d": {"n": {"type": "number"}}})";

// The table b is to fail, and c needs its new column.
constexpr const char* kFourEdited = R"({"a": {"n": {"type": "number"}, "m": {"type": "number"}},
  "b": {"n": {"type": "number"}, "doomed": {"type": "number", "unique": true}},
  "c": {"n": {"type": "number"}}, "extras/c": {"fields": {"n": {"references": "b.doomed"}}},
  "d": {"n": {"type": "number"}, "m": {"type": "number"}}, "e": {"n": {"type": "number"}}})";

// Fails each statement that has all of the words.
void refuse(Trial& trial, const Strings& words, Fault fault) {
  intercept(trial.run_options, [=](const Strings& statements, bool has_run) {
    const std::string sql = join(statements, ";");
    if (!has_run &&
        !has_any(words, [&](const std::string& word) { return !contains(sql, word); })) {
      throw DatabaseError(fault, "injected");
    }
  });
}

std::string tables_of(const Outcome& outcome) {
  Strings names;
  for (std::size_t i = 0; i < outcome.applied; ++i) {
    if (!contains(names, outcome.plan.steps[i].table)) names.push_back(outcome.plan.steps[i].table);
  }
  return join(names, " ");
}

TEST_CASE("one table's refusal leaves the others their changes, but for a key that needs it") {
  for (const std::string& engine : engines()) {
    for (const bool is_saved : {false, true}) {
      INFO(engine << (is_saved ? ", by apply" : ", by sync"));
      Trial trial(engine);
      trial.sync_to(kFour);
      trial.set_files(kFourEdited);
      const SavedPlan saved = trial.saved_plan();
      refuse(trial, {"ADD COLUMN", "doomed"}, Fault::Other);
      const Outcome outcome = is_saved ? trial.open().apply(saved) : trial.sync();
      CHECK(outcome.error.starts_with("b: add column doomed"));
      CHECK(tables_of(outcome) == (trial.is_sqlite() ? "a d e" : "a c d e"));
      CHECK(trial.accepts("SELECT a.m, d.m, e.n FROM a, d, e"));
      CHECK(!contains(trial.shape(), "foreign key"));
      trial.run_options = {};
      CHECK(trial.sync().error == "");
      CHECK_SAYS(trial.shape(), "foreign key");
    }
  }
}

TEST_CASE("of new tables that share a commit, only the one that is refused is missing") {
  for (const std::string& engine : engines_among({"postgres"})) {
    Trial trial(engine);
    trial.sql_as_superuser(
        "CREATE FUNCTION refuse() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN IF EXISTS "
        "(SELECT FROM pg_event_trigger_ddl_commands() WHERE object_identity = 'public.b') THEN "
        "RAISE 'house rule'; END IF; END $$");
    trial.sql_as_superuser(
        "CREATE EVENT TRIGGER refuse ON ddl_command_end EXECUTE FUNCTION refuse()");
    trial.set_files(kFour);
    const Finished finished = run(trial.command());
    CHECK(finished.status == 1);
    CHECK_SAYS(finished.err, "b: create table");
    CHECK(trial.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1") ==
          "a;c;d;tablesync_history");
  }
}

TEST_CASE("a run whose statements did not leave the planned table fails") {
  for (const std::string& engine : engines_among({"mysql", "mariadb", "postgres"})) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(R"({"t": {"a": {"type": "number"}}})");
    trial.set_files(R"({"t": {"a": {"type": "number"}, "b": {"type": "number"}}})");
    intercept(trial.run_options, [&](const Strings& statements, bool has_run) {
      if (has_run && contains(join(statements, ";"), "ADD COLUMN")) {
        trial.sql("ALTER TABLE t DROP COLUMN b");
      }
    });
    CHECK_SAYS(trial.sync().error, "t is not as planned: it lacks `column b");
  }
}

TEST_CASE(
    "when the server refuses every online form, a small table is copied, and a large one is not") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(R"({"t": {"a": {"type": "number"}}})");
    trial.fill("t", "a", 3);
    trial.set_files(R"({"t": {"a": {"type": "number"}, "b": {"type": "number"}}})");
    refuse(trial, {"ALGORITHM=IN"}, Fault::Algorithm);
    trial.policy.max_blocking_rows = 2;
    CHECK_SAYS(trial.sync().error, "--allow-blocking");
    CHECK(!trial.accepts("SELECT b FROM t"));
    trial.policy.max_blocking_rows = 3;
    CHECK(trial.sync().error == "");
    trial.check_in_sync();
  }
}

// The build waits for the writer, who then asks for a lock that the build holds.
TEST_CASE("a primary key that MySQL has generated is seen, though the server would hide it") {
  Trial trial("mysql");
  if (version_number(trial.open().server().version) < 80030) return;
  trial.sql("SET sql_generate_invisible_primary_key = ON");
  trial.sql("CREATE TABLE t (a BIGINT NOT NULL DEFAULT 0)");
  trial.sql("INSERT INTO t VALUES (7)");
  trial.set_files(R"({"t": {"a": {"type": "bigint"}}})");
  const std::string held = held_of(trial.plan());
  const std::string show = "SET GLOBAL show_gipk_in_create_table_and_information_schema = ";
  trial.sql(show + "OFF");
  const Outcome outcome = trial.sync();
  trial.sql(show + "ON");
  CHECK(outcome.error == "");
  CHECK(held_of(outcome.plan) == held);
  CHECK(trial.sql("SELECT a, my_row_id FROM t") == "7|1");
}

TEST_CASE("MariaDB renames a column that others read, though queries give its table an alias") {
  const auto files = [](const std::string& column, const std::string& reader) {
    return R"({"extras/t": {"table": "t", "columns": {"id": {"type": "int"}, )" + column + reader +
           "}}";
  };
  for (const std::string& engine : engines_among({"mariadb"})) {
    for (const std::string reader : {R"(}, "checks": [{"name": "c", "sql": "# > 0"}])",
                                     R"(, "g": {"type": "int", "generated": "# + 1"}})"}) {
      for (const bool is_script : {true, false}) {
        CAPTURE(reader);
        CAPTURE(is_script);
        Trial trial(engine);
        trial.sync_to(files(R"("a": {"type": "int"})", replace_all(reader, "#", "a")));
        trial.sql("INSERT INTO t (id, a) VALUES (1, 7)");
        trial.set_files(
            files(R"("b": {"type": "int", "renamedFrom": "a"})", replace_all(reader, "#", "b")));
        const std::string script = trial.script();
        const auto open_under_alias = [&] {
          trial.sql_as_superuser("FLUSH TABLES t");
          trial.sql("SELECT * FROM t AS one, t AS other");
        };
        int tries = 0;
        intercept(trial.run_options, [&](const Strings& statements, bool has_run) {
          if (!has_run && contains(join(statements, ""), "`a` TO `b`") && ++tries == 1) {
            open_under_alias();
          }
        });
        open_under_alias();
        if (is_script) trial.pipe(script);
        CHECK(trial.sync().error == "");
        CHECK(tries == (is_script ? 0 : 2));
        CHECK(trial.sql("SELECT b FROM t") == "7");
      }
    }
  }
}

TEST_CASE("an index build that is a deadlock's victim is tried again") {
  for (const std::string& engine : engines_among({"postgres"})) {
    Trial trial(engine);
    trial.sync_to(R"({"t": {"a": {"type": "number"}}})");
    trial.set_files(R"({"t": {"a": {"type": "number", "index": true}}})");
    trial.sql_as_superuser("ALTER ROLE $db SET deadlock_timeout = '3s'");
    const auto writer = trial.connect();
    writer->run({"RESET ROLE; SET deadlock_timeout = '1min'"});
    writer->run({"BEGIN", "INSERT INTO t (a) VALUES (1)"});
    auto sync = std::async(std::launch::async, [&] { return trial.sync(); });
    await([&] {
      return trial.sql(
                 "SELECT COUNT(*) FROM pg_locks JOIN pg_stat_activity USING (pid) "
                 "WHERE NOT granted AND datname = current_database()") == "1";
    });
    writer->run({"LOCK TABLE t IN SHARE UPDATE EXCLUSIVE MODE"});
    writer->run({"COMMIT"});
    CHECK(sync.get().error == "");
    CHECK(trial.sql("SELECT COUNT(*) FROM pg_index WHERE NOT indisvalid") == "0");
    trial.check_in_sync();
  }
}

}  // namespace
}  // namespace ts::test
