// What users' databases and repositories hold, and every later release has to read.
#include <fmt/core.h>

#include <filesystem>

#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

Outcome apply_file(Trial& trial, const std::string& path) {
  return trial.open().apply(read_plan(read_whole(path)));
}

// The files in stored/ are never made anew. The first plan creates tables with hashed names, and
// the second changes them into those of the project beside them.
void check_stored_plans(const std::string& prefix) {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    const std::string folder = source_path("tests/sync/stored");
    for (const char* plan : {"-1.json", "-2.json"}) {
      const Outcome outcome =
          apply_file(trial, fmt::format("{}/{}{}{}", folder, prefix, engine, plan));
      CHECK(outcome.error == "");
      CHECK(outcome.applied > 0);
    }
    trial.use_project(folder);
    trial.check_in_sync();
    trial.set_files(
        R"({"t": {"b": {"type": "number", "nullable": true}}, "s.schema": {"properties": {}}})");
    CHECK(trial.sync().error == "");
    for (const char* name : {"foreign key", "check", "(b, state)"}) {
      CHECK_MESSAGE(!contains(trial.shape(), name), std::string(name));
    }
  }
}

TEST_CASE("plans of version 1 still apply, and leave names that are still ours") {
  check_stored_plans("");
}

TEST_CASE("plans of version 2 still apply") { check_stored_plans("version_2/"); }

// Each has a job on `t` and one on `u`. The run that goes on with them knows their helpers.
TEST_CASE("plans of version 3 still apply, and their jobs can be resumed") {
  const std::string folder = source_path("tests/sync/stored/version_3/");
  for (const std::string& engine : engines()) {
    for (const bool pauses : {false, true}) {
      INFO(engine << " " << pauses);
      if (pauses && copies_online(engine)) continue;
      Trial trial(engine);
      if (trial.is_mysql()) trial.grant("copy");
      trial.use_project(folder + "before");
      REQUIRE(trial.sync().error == "");
      trial.sql("INSERT INTO t (a, b) VALUES (1, '7')");
      trial.sql("INSERT INTO u (c) VALUES (2)");
      if (pauses) trial.run_options.deadline = std::chrono::steady_clock::now();
      CHECK(apply_file(trial, folder + engine + ".json").error == "");
      trial.run_options = {};
      trial.policy.online = true;
      trial.use_project(folder + "after");
      CHECK_FALSE(contains(trial.script(), "remove what an unfinished job has left"));
      CHECK((trial.sync().applied > 0) == (pauses && !trial.is_sqlite()));
      CHECK(trial.sql("SELECT a + b FROM t") == "8");
      if (!trial.is_sqlite()) CHECK(trial.sql("SELECT c + d FROM u") == "4");
    }
  }
}

// The objects in it have to be known for ours, and repaired or dropped, by every later release.
TEST_CASE("plans of version 3 still make triggers and views that are ours") {
  const std::string folder = source_path("tests/sync/stored/behaviour_3");
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    if (trial.is_mysql()) trial.grant("views");
    CHECK(apply_file(trial, fmt::format("{}/{}.json", folder, engine)).error == "");
    trial.use_project(folder);
    CHECK(held_of(trial.sync().plan) == "");
    trial.sync_to(R"({"t": {"a": {"type": "string"}}, "u": {"n": {"type": "number"}}})");
    CHECK_FALSE(trial.accepts("SELECT * FROM v"));
    trial.sql("INSERT INTO t (a) VALUES (' ')");
    CHECK(trial.sql("SELECT LENGTH(a) FROM t") == "1");
  }
}

TEST_CASE("plans of version 3 still make tables in SQL's terms, with names that are ours") {
  const std::string folder = source_path("tests/sync/stored/any_table_3");
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    CHECK(apply_file(trial, fmt::format("{}/{}.json", folder, engine)).error == "");
    trial.use_project(folder);
    trial.check_in_sync();
    trial.set_files(R"({"extras/t": {"table": "T", "primaryKey": ["Id"], "columns": {
        "Id": {"type": "int"}, "Up": {"type": "int", "nullable": true}}}})");
    CHECK(trial.sync().error == "");
    trial.sql(R"(INSERT INTO "T" ("Id", "Up", "Stage", "Title")
        VALUES (-1, 7, 'new', 'a title'), (-2, 7, 'new', 'a title'))");
  }
}

// The first is that of the same project in version 3, and the second changes its table.
TEST_CASE("plans of version 4 still apply, and know their own work") {
  const std::string folder = source_path("tests/sync/stored/version_4");
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    for (const char* plan : {"-1.json", "-2.json"}) {
      for (const bool is_first : {true, false}) {
        const Outcome outcome = apply_file(trial, fmt::format("{}/{}{}", folder, engine, plan));
        CHECK(outcome.error == "");
        CHECK((outcome.applied > 0) == is_first);
      }
    }
    trial.use_project(folder);
    trial.check_in_sync();
  }
}

TEST_CASE("a history of version 1 still tells what its release declared, removed and renamed") {
  const std::string folder = source_path("tests/sync/stored/history_1");
  const auto cell = [&](const char* name) { return enclose(read_whole(folder + name), '\''); };
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sql(
        "CREATE TABLE tablesync_history (id BIGINT PRIMARY KEY, format INT, started_at TEXT, "
        "release_id TEXT, fingerprint TEXT, outcome TEXT, details TEXT, versions TEXT)");
    trial.sql(fmt::format("INSERT INTO tablesync_history VALUES (1, 1, '', '2', '', '', {}, {})",
                          cell("/details.json"), cell("/versions.json")));
    CHECK(trial.open(Access::Read).read_history().at(0).details.held.at(0).column == "gone");

    trial.sync_to(R"({"t": {"handle": {"type": "string"}}, "s.schema": {"properties": {}}})");
    trial.policy.deployment = Deployment{"1"};
    const Outcome older = trial.sync_to(R"({"t": {"nick": {"type": "string"},
        "gone": {"type": "number"}, "handle": {"type": "string", "unique": true},
        "up": {"type": "number", "nullable": true}},
        "extras/t": {"fields": {"up": {"references": "t.id"}}}, "s.schema": {"properties":
        {"n": {"bsonType": "int", "minimum": 1}, "m": {"bsonType": "int"}}}})");
    CHECK(held_of(older.plan) == "t.gone blocked superseded; t.nick blocked superseded");

    // The very same table is not superseded, so its label is set.
    trial.use_project(folder);
    CHECK_FALSE(contains(held_of(trial.sync().plan), "superseded"));
  }
}

TEST_CASE("a MySQL column that an earlier release left unfinished is finished") {
  Trial trial("mysql");
  trial.sync_to(R"({"t": {"a": {"type": "number"}}})");
  trial.sql("INSERT INTO t (a) VALUES (1)");
  trial.sql(
      "ALTER TABLE t ADD b MEDIUMTEXT NOT NULL COMMENT 'tablesync has not finished adding this "
      "column'");
  trial.sync_to(R"({"t": {"a": {"type": "number"}, "b": {"type": "array_text"}}})");
  CHECK(trial.sql("SELECT b FROM t") == "[]");
}

TEST_CASE("the example in migrations_out makes the sample tables") {
  Trial trial("postgres");
  for (const auto& file : std::filesystem::directory_iterator(source_path("migrations_out"))) {
    if (file.path().extension() == ".json") CHECK(apply_file(trial, file.path()).error == "");
  }
  trial.use_project(source_path(""));
  trial.check_in_sync();
}

}  // namespace
}  // namespace ts::test
