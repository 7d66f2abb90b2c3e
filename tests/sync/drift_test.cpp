// A plan that runs after its table has changed must not take that change away.
#include "sync/script.hpp"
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
  trial.pipe("INSERT INTO t (id) VALUES (1), (9); DELETE FROM t WHERE id = 9;");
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

TEST_CASE("a SQLite script that would lose something changes nothing, even without -bail") {
  for (const bool is_down : {false, true}) {
    for (const std::string& drift : kSqliteDrifts) {
      INFO(is_down << " " << drift);
      Trial trial("sqlite");
      start(trial);
      const auto write = is_down ? undo_script_of : script_of;
      const std::string script =
          write(trial.plan(), trial.open().dialect(), trial.conduct.lock_timeout);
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
