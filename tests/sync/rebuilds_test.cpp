// No statement has MySQL rebuild a table in place where that can lose rows.
#include "dialects/common.hpp"
#include "dialects/mysql/ddl/server_bugs.hpp"
#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

bool loses_rows(const Trial& trial) {
  return version_number(trial.open(Access::Read).server().version) >= 80027;
}

// InnoDB gives a table a new id when it writes it anew.
void watch_for_rebuilds(Trial& trial) {
  const auto ids = std::make_shared<std::string>();
  intercept(trial.run_options, [&trial, ids](const Strings& sent, bool has_run) {
    const std::string sql = join(sent, ";\n");
    if (!contains(sql, "ALGORITHM=INPLACE") && !contains(sql, "EXECUTE")) return;
    const std::string now = trial.sql(
        "SELECT TABLE_ID FROM information_schema.INNODB_TABLES WHERE NAME LIKE '$db/%' ORDER BY 1");
    if (has_run) CHECK_MESSAGE(now == *ids, sql);
    *ids = now;
  });
}

constexpr const char* kEveryRebuild = R"({
    "t": {"a": {"type": "int", "nullable": true}, "b": {"type": "string", "max": 50},
          "c": {"type": "int", "index": true}},
    "long": {"a": {"type": "array_text"}},
    "noted": {"a": {"type": "int", "unique": true}}, "extras/noted": {"comment": "New"},
    "packed": {"a": {"type": "int"}, "b": {"type": "int"}},
    "extras/keyed": {"table": "keyed", "primaryKey": ["a"], "columns": {"a": {"type": "int"}}},
    "extras/keyless": {"table": "keyless", "columns": {"a": {"type": "int"}},
                       "indexes": [{"fields": ["a"], "unique": true}]}})";

TEST_CASE("MySQL rebuilds no table in place, for a change or inside a job") {
  for (const std::string& engine : engines_among({"mysql"})) {
    for (const Strings& rights : {Strings{}, Strings{"copy"}, Strings{"copy", "process"}}) {
      INFO(join(rights, " "));
      Trial trial(engine);
      if (!loses_rows(trial)) continue;
      for (const std::string& purpose : rights) trial.grant(purpose);
      trial.sync_to(R"({"t": {"a": {"type": "int"}, "b": {"type": "string", "max": 50},
                              "c": {"type": "int", "unique": true}},
          "long": {"a": {"type": "array_string"}}, "noted": {"a": {"type": "int"}},
          "packed": {"a": {"type": "int"}}})");
      trial.sql("ALTER TABLE packed ROW_FORMAT=COMPRESSED");
      for (const char* name : {"keyed", "keyless"}) {
        trial.sql(fmt::format("CREATE TABLE {} (a INT NOT NULL)", name));
      }
      for (const char* name : {"t", "long", "noted", "packed", "keyed", "keyless"}) {
        trial.fill(name, "a", 1);
      }
      const Snapshot before = trial.snapshot();
      trial.policy = {.allow_blocking = true, .online = true};
      watch_for_rebuilds(trial);
      CHECK(held_of(trial.sync_to(kEveryRebuild).plan) == "");
      trial.check_kept(before);
      trial.check_in_sync();
    }
  }
}

TEST_CASE("once MySQL takes no more instant columns, it copies the table, under the row limit") {
  for (const std::string& engine : engines_among({"mysql"})) {
    Trial trial(engine);
    if (version_number(trial.open().server().version) < 80032) continue;
    trial.sync_to(R"({"t": {"a": {"type": "int"}}})");
    trial.fill("t", "a", 3);
    trial.sql("ALTER TABLE t ADD x0 INT");
    int last = 0;
    while (trial.accepts(
        fmt::format("ALTER TABLE t DROP x{}, ADD x{} INT, ALGORITHM=INSTANT", last, last + 1))) {
      ++last;
    }
    watch_for_rebuilds(trial);
    for (const char* extras : {"", R"("b": {"renamedFrom": "a", "keepOld": true})"}) {
      trial.set_files(fmt::format(
          R"({{"t": {{"b": {{"type": "int"}}}}, "extras/t": {{"fields": {{{}}}}}}})", extras));
      trial.policy.max_blocking_rows = 2;
      CHECK_SAYS(trial.sync().error, "--allow-blocking");
    }
    trial.policy.max_blocking_rows = 3;
    CHECK(trial.sync().error == "");
    CHECK(trial.sql("SELECT b FROM t ORDER BY id") == "1;2;3");
  }
}

TEST_CASE("with --online, a rebuild that no job can make falls under the row limit") {
  for (const std::string& engine : engines_among({"mysql"})) {
    Trial trial(engine);
    if (!loses_rows(trial)) continue;
    trial.sync_to(R"({"t": {"a": {"type": "int"}}})");
    trial.fill("t", "a", 3);
    trial.set_files(R"({"t": {"a": {"type": "int", "nullable": true}}})");
    trial.policy.max_blocking_rows = 2;
    CHECK_SAYS(trial.script(), "115608");
    trial.policy.online = true;
    CHECK(held_of(trial.sync().plan) == "t.a blocked permission");
    trial.policy.max_blocking_rows = 3;
    CHECK(held_of(trial.sync().plan) == "");
    CHECK(trial.accepts("UPDATE t SET a = NULL"));
  }
}

TEST_CASE("a printed fix leaves MySQL no choice of a rebuild in place") {
  for (const std::string& engine : engines_among({"mysql"})) {
    Trial trial(engine);
    if (!loses_rows(trial)) continue;
    trial.sql("CREATE TABLE t (id BIGINT PRIMARY KEY, theirs INT NOT NULL)");
    trial.sql("CREATE TABLE u (id BIGINT PRIMARY KEY) ROW_FORMAT=COMPACT");
    trial.set_files(R"({"t": {"a": {"type": "int"}},
                        "u": {"a": {"type": "string", "max": 300, "index": true}}})");
    Strings alters;
    for (const Held& held : trial.plan().held) {
      if (contains(held.fix, "ALTER TABLE")) alters.push_back(held.fix);
    }
    CHECK(alters.size() == 2);
    for (const std::string& fix : alters) CHECK_SAYS(fix, "ALGORITHM=COPY");
    trial.run_fixes(trial.plan());
  }
}

TEST_CASE("a second name of a NOT NULL text column needs no copy of the table") {
  for (const std::string& engine : engines_among({"mysql"})) {
    Trial trial(engine);
    const int version = version_number(trial.open().server().version);
    trial.sync_to(R"({"t": {"a": {"type": "array_text"}}})");
    trial.fill("t", "a", 3);
    trial.policy.max_blocking_rows = 2;
    const Outcome outcome = trial.sync_to(R"({"t": {"b": {"type": "array_text"}},
        "extras/t": {"fields": {"b": {"renamedFrom": "a", "keepOld": true}}}})");
    if (version >= 80029 && version < 80032) {
      CHECK_SAYS(held_of(outcome.plan), "t.b blocked blocking");
      continue;
    }
    CHECK(held_of(outcome.plan) == "");
    trial.sql("INSERT INTO t (a) VALUES ('4')");
    CHECK(trial.sql("SELECT b FROM t ORDER BY id") == "1;2;3;4");
    CHECK_FALSE(trial.accepts("INSERT INTO t (b) VALUES (NULL)"));
  }
}

TEST_CASE("a saved plan's rebuild in place becomes a copy, under the plan's row limit") {
  const std::string folder = source_path("tests/sync/stored/version_3/");
  for (const std::string& engine : engines_among({"mysql"})) {
    Trial trial(engine);
    if (!loses_rows(trial)) continue;
    trial.grant("copy");
    trial.use_project(folder + "before");
    REQUIRE(trial.sync().error == "");
    trial.sql("INSERT INTO t (a, b) VALUES (1, '7')");
    watch_for_rebuilds(trial);
    SavedPlan saved = read_plan(read_whole(folder + "mysql.json"));
    saved.plan.max_blocking_rows = 0;
    CHECK_SAYS(trial.open().apply(saved).error, "would stop writes");
    saved.plan.max_blocking_rows = 1;
    CHECK(trial.open().apply(saved).error == "");
    CHECK(trial.sql("SELECT a + b FROM t") == "8");
  }
}

TEST_CASE("each bug counts in the releases that have it") {
  using enum mysql::Flavor;
  const auto having = [](auto bug, mysql::Flavor flavor, std::string_view versions) {
    Strings found = split(versions, ' ');
    std::erase_if(found, [&](const std::string& version) {
      return !bug(mysql::Instance{flavor, version_number(version)});
    });
    return join(found, " ");
  };
  CHECK(having(mysql::rebuild_bug, Mysql, "0 8.0.26 8.0.27 8.0.44 8.4.2 9.7.4") ==
        "0 8.0.27 8.0.44 8.4.2 9.7.4");
  CHECK(having(mysql::rebuild_bug, Mariadb,
               "10.6.17 10.6.18 10.9.8 10.11.7 10.11.8 11.3.2 11.4.2 11.8.3") ==
        "10.6.17 10.9.8 10.11.7 11.3.2");
  const auto on_percona = [](mysql::Instance server) {
    server.is_percona = true;
    return mysql::rebuild_bug(server);
  };
  CHECK(having(on_percona, Mysql,
               "8.0.37 8.0.39 8.0.41 8.0.42 8.3.0 8.4.0 8.4.3 8.4.4 8.4.5 9.7.0") ==
        "8.0.37 8.0.41 8.3.0 8.4.0 8.4.4 9.7.0");
  CHECK(having(mysql::instant_bug, Mysql, "0 8.0.28 8.0.29 8.0.31 8.0.32") == "8.0.29 8.0.31");
  CHECK(having(mysql::instant_bug, Mariadb, "10.6.9 10.6.10 10.11.2") == "10.6.9");
  CHECK(having(mysql::copies_online, Mariadb, "11.2.1 11.2.2") == "11.2.2");
}

}  // namespace
}  // namespace ts::test
