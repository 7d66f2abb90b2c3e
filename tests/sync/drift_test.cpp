// A plan that runs after its table has changed must not take that change away.
#include "sync/saved/script.hpp"
#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

constexpr const char* kOldDefault = R"({"t": {"a": {"type": "string"}}})";
constexpr const char* kNewDefault = R"({"t": {"a": {"type": "string", "default": "new"}}})";

const Strings kSqliteDrifts = {
    "ALTER TABLE t ADD b TEXT DEFAULT 'precious';", "CREATE INDEX by_hand ON t (a);",
    "CREATE TRIGGER by_hand AFTER INSERT ON t BEGIN SELECT 1; END;",
    R"(PRAGMA writable_schema = ON; UPDATE sqlite_master SET sql = replace(sql, '"a" TEXT', '"a" TEXT COLLATE NOCASE');)"};

void start(Trial& trial) {
  trial.sync_to(kOldDefault);
  trial.sql("INSERT INTO t (id) VALUES (1), (9)");
  trial.sql("DELETE FROM t WHERE id = 9");
  trial.set_files(kNewDefault);
}

void check_stale(const std::string& engine, const std::string& drift) {
  INFO(engine << ": " << drift);
  Trial trial(engine);
  start(trial);
  const SavedPlan saved = to_saved(trial.plan(), trial.open().dialect(), "", {});
  trial.pipe(drift);
  CHECK(trial.open().apply(read_plan(write_plan(saved))).stale);
}

TEST_CASE("a saved plan is stale once the table has something that its steps would lose") {
  for (const std::string& drift : kSqliteDrifts) check_stale("sqlite", drift);
  const std::string modify = "ALTER TABLE t MODIFY a VARCHAR(100) NOT NULL DEFAULT '' COMMENT 'a' ";
  check_stale("mysql", modify + "COLLATE utf8mb4_bin;");
  check_stale("mariadb", modify + "CHECK (a <> 'z');");
  check_stale("postgres", R"(ALTER TABLE t ALTER a TYPE VARCHAR(100) COLLATE "C";)");
}

TEST_CASE("a saved plan is stale once something relies on what it changes, and not before") {
  for (const std::string& engine : engines_among({"mysql", "mariadb", "postgres"})) {
    for (const char* column : {"a", "id"}) {
      INFO(engine << ": a view of " << column);
      Trial trial(engine);
      trial.sync_to(R"({"t": {"a": {"type": "int"}}})");
      trial.set_files(
          R"({"t": {"b": {"type": "bigint"}}, "extras/t": {"fields": {"b": {"renamedFrom": "a"}}}})");
      const SavedPlan saved = trial.saved_plan();
      trial.sql(std::string("CREATE VIEW v AS SELECT ") + column + " FROM t");
      const Outcome outcome = trial.open().apply(saved);
      CHECK(outcome.stale == (column[0] == 'a'));
      CHECK(contains(outcome.error, "view v") == outcome.stale);
      CHECK(trial.accepts("SELECT * FROM v"));
    }
  }
}

TEST_CASE("what was made by hand passes for a saved plan's only if it is the same") {
  const auto files = [](const std::string& column, const std::string& index) {
    return R"({"extras/t": {"table": "t", "primaryKey": ["id"], "columns": {"id": {"type": "int"},
        "a": {"type": "int"})" +
           column + R"(}, "indexes": [)" + index + "]}}";
  };
  const std::string adds_column = files(R"(, "n": {"type": "int", "defaultSql": "1 + 2"})", "");
  const std::string adds_index =
      files("", R"({"name": "one_a", "fields": ["a"], "unique": true, "where": "id > 5"})");
  const std::string add = "ALTER TABLE t ADD COLUMN n ";
  const std::string create = "CREATE UNIQUE INDEX one_a ON t (a)";
  for (const std::string& engine : engines()) {
    std::vector<std::tuple<std::string, std::string, bool>> cases = {
        {adds_column, add + "varchar(5)", true},
        {adds_column, add + "int NOT NULL DEFAULT (1 + 3)", true},
        {adds_column, add + "int NOT NULL DEFAULT (1 + 2)", false}};
    cases.emplace_back(files(R"(, "n": {"type": "text", "nullable": true, "collation":
        {"postgres": "C", "sqlite": "NOCASE", "mysql": "latin1_bin"}})",
                             ""),
                       add + "text", true);
    if (engine != "mariadb") {
      append(cases,
             {{adds_index, "CREATE INDEX one_a ON t (a)", true}, {adds_index, create, true}});
    }
    if (engine == "postgres" || engine == "sqlite") {
      append(cases, {{adds_index, create + " WHERE id > 6", true},
                     {adds_index, create + " WHERE id > 5", false}});
    }
    for (const auto& [wanted, by_hand, is_stale] : cases) {
      const std::string what = std::string(engine).append(": ").append(by_hand);
      CAPTURE(what);
      Trial trial(engine);
      trial.sync_to(files("", ""));
      trial.set_files(wanted);
      const SavedPlan saved = trial.saved_plan();
      trial.sql(by_hand);
      const oracle::Facts facts = trial.oracle()->facts();
      const Outcome outcome = trial.open().apply(saved);
      CHECK_MESSAGE(outcome.stale == is_stale, outcome.error);
      CHECK((trial.oracle()->facts() == facts));
    }
  }
}

TEST_CASE("a saved plan does not reset a column's storage") {
  Trial trial("postgres");
  trial.sync_to(kOldDefault);
  trial.set_files(R"({"t": {"a": {"type": "string", "max": 200}}})");
  const SavedPlan saved = trial.saved_plan();
  trial.sql("ALTER TABLE t ALTER a SET STORAGE EXTERNAL");
  CHECK(trial.open().apply(saved).stale);
}

TEST_CASE("a saved plan is stale once a view names an index that it replaces") {
  for (const std::string& engine : engines_among({"mysql", "mariadb", "sqlite"})) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(R"({"t": {"a": {"type": "string", "index": true}}})");
    trial.set_files(R"({"t": {"a": {"type": "string", "unique": true}}})");
    const SavedPlan saved = trial.saved_plan();
    trial.sql(trial.is_sqlite() ? "CREATE VIEW v AS SELECT a FROM t INDEXED BY idx_t_a"
                                : "CREATE VIEW v AS SELECT a FROM t FORCE INDEX (idx_a)");
    CHECK(trial.open().apply(saved).stale);
    CHECK(trial.sql("SELECT COUNT(*) FROM v WHERE a = ''") == "0");
    trial.sql("DROP VIEW v");
    CHECK(trial.open().apply(saved).error == "");
  }
}

TEST_CASE("a saved plan tests its size rule on the database that it meets") {
  for (const std::string& engine : engines()) {
    if (copies_online(engine)) continue;
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(R"({"t": {"a": {"type": "int", "nullable": true}}})");
    trial.set_files(R"({"t": {"a": {"type": "bigint"}}})");
    trial.policy.max_blocking_rows = 5;
    const SavedPlan limited = trial.saved_plan();
    trial.policy.allow_blocking = true;
    const SavedPlan allowed = trial.saved_plan();
    trial.fill("t", "a", 6);
    const std::string shape = trial.shape();
    const Outcome outcome = trial.open().apply(limited);
    CHECK(outcome.stale);
    CHECK_SAYS(outcome.error, "t has more than 5 rows");
    CHECK(trial.shape() == shape);
    CHECK(trial.open().apply(allowed).error == "");
    trial.check_in_sync();
  }
}

TEST_CASE("a SQLite script that would lose something changes nothing, even without -bail") {
  for (const bool is_down : {false, true}) {
    for (const std::string& drift : kSqliteDrifts) {
      INFO(is_down << " " << drift);
      Trial trial("sqlite");
      start(trial);
      const auto write = is_down ? undo_script_of : script_of;
      const std::string script =
          write(trial.plan(), trial.open().dialect(), trial.run_options.lock_timeout);
      if (is_down) REQUIRE(trial.sync().error == "");
      trial.pipe(drift);
      const std::string dump = trial.client(".dump").out;
      CHECK_SAYS(run({"sqlite3", trial.address().database}, {}, script).err, "table_is_as_planned");
      CHECK(trial.client(".dump").out == dump);
    }
  }
}

}  // namespace
}  // namespace ts::test
