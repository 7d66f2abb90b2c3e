// Counters and archives, under every kind of write and in the middle of jobs.
#include <fmt/core.h>

#include <array>
#include <random>
#include <set>

#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

using fmt::format;

constexpr const char* kMiscounted =
    "SELECT id, posts FROM author WHERE posts IS NULL OR posts <> (SELECT COUNT(*) FROM post WHERE "
    "author_id = author.id)";

// `rules` are those of the posts' key, which they lack if there are none.
std::string counted_posts(const std::string& rules, bool archives) {
  const std::string key =
      format(R"({{"fields": ["author_id"], "table": "author", "references": ["id"], {}}})", rules);
  return format(R"({{
    "extras/author": {{"table": "author", "primaryKey": ["id"],
      "columns": {{"id": {{"type": "int"}}, "posts": {{"type": "int", "nullable": true}}}}}},
    "extras/post": {{"table": "post", "primaryKey": ["id"], "foreignKeys": [{}],
      "columns": {{"id": {{"type": "int"}}, "author_id": {{"type": "int", "nullable": true}},
        "slug": {{"type": "int"}}, "mark": {{"type": "int"}}}},
      "indexes": [{{"fields": ["slug"], "unique": true}}],
      "triggers": [{{"count": "author.posts", "by": "author_id"}}{}]}}}})",
                rules.empty() ? "" : key, archives ? R"(, {"archive": "gone"})" : "");
}

// {0}, {1} and {2} are small numbers. {3} is the `mark` of a new post, which no UPDATE changes.
Strings writes_for(const Trial& trial) {
  const std::string post = "INTO post (id, author_id, slug, mark) VALUES ({0}, {1}, {2}, {3})";
  const std::string author = "INTO author (id, posts) VALUES ({0}, {1})";
  const std::string upsert =
      trial.is_mysql() ? " ON DUPLICATE KEY UPDATE " : " ON CONFLICT (id) DO UPDATE SET ";
  Strings writes = {"INSERT " + post,
                    "INSERT " + author,
                    "INSERT " + post + upsert + "author_id = {1}",
                    "INSERT " + author + upsert + "posts = {2}",
                    "UPDATE author SET posts = posts + 1",
                    "UPDATE author SET posts = NULL WHERE id = {0}",
                    "UPDATE author SET id = {1} WHERE id = {0}",
                    "UPDATE post SET author_id = {1} WHERE id <= {0}",
                    "DELETE FROM author WHERE id = {0}",
                    "DELETE FROM post WHERE id = {0}"};
  if (trial.is_postgres()) {
    append(writes, {"WITH added AS (INSERT " + post +
                        " RETURNING author_id) UPDATE author SET posts = posts + 1 FROM added "
                        "WHERE id = author_id",
                    "WITH added AS (INSERT " + post +
                        " RETURNING author_id) INSERT INTO author SELECT author_id, 1 FROM added"});
    return writes;
  }
  const std::string ignore = trial.is_mysql() ? "IGNORE " : "OR IGNORE ";
  append(writes, {"REPLACE " + post, "REPLACE " + author, "INSERT " + ignore + post,
                  "UPDATE " + ignore + "post SET slug = {2}, author_id = {1} WHERE id = {0}"});
  if (!trial.is_sqlite()) return writes;
  append(writes, {"UPDATE OR REPLACE post SET slug = {2} WHERE id = {0}",
                  "UPDATE OR REPLACE post SET id = {1} WHERE id = {0}",
                  "PRAGMA recursive_triggers = ON", "PRAGMA recursive_triggers = OFF"});
  return writes;
}

Strings marks_in(Trial& trial, const char* table) {
  const std::string marks = trial.sql(format("SELECT mark FROM {} ORDER BY mark", table));
  return marks.empty() ? Strings() : split(marks, ';');
}

TEST_CASE("after any write, each counter is true and each post that has gone is archived once") {
  const Strings rules = {"", R"("onDelete": "setNull", "onUpdate": "cascade")",
                         R"("onDelete": "cascade", "onUpdate": "setNull")"};
  for_each_seed(3, [&](const std::string& engine, unsigned seed) {
    Trial trial(engine);
    const bool archives = !trial.is_mysql() || seed % 3 != 2;
    REQUIRE(held_of(trial.sync_to(counted_posts(rules[seed % 3], archives)).plan) == "");
    trial.check_in_sync();
    const Strings writes = writes_for(trial);
    std::mt19937 random(seed);
    std::set<std::string> written;
    for (int mark = 0; mark < 250; ++mark) {
      const auto small = [&] { return 1 + random() % 4; };
      const std::array numbers = {small(), small(), small()};
      const std::string write = format(fmt::runtime(writes[random() % writes.size()]), numbers[0],
                                       numbers[1], numbers[2], mark);
      INFO(write);
      if (!trial.accepts(write)) continue;
      REQUIRE(trial.sql(kMiscounted) == "");
      if (!archives) continue;
      Strings marks = marks_in(trial, "post");
      written.insert(marks.begin(), marks.end());
      append(marks, marks_in(trial, "gone"));
      std::ranges::sort(marks);
      REQUIRE(join(marks, " ") == join({written.begin(), written.end()}, " "));
    }
    CHECK((!archives || written.size() > 5));
  });
}

TEST_CASE("an import may give the counts, and its children may come first") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(counted_posts(trial.is_mysql() ? R"("onDelete": "restrict")" : "", false));
    if (trial.is_mysql()) trial.sql("SET foreign_key_checks = 0");
    trial.sql("INSERT INTO author VALUES (1, 1)");
    trial.sql("INSERT INTO post VALUES (1, 1, 1, 0), (2, 2, 2, 0)");
    trial.sql("INSERT INTO author VALUES (2, 1)");
    CHECK(trial.sql("SELECT posts FROM author ORDER BY id") == "1;1");
    if (!trial.is_mysql()) continue;
    trial.sql("TRUNCATE post");
    trial.sql("UPDATE author SET posts = 9");
    CHECK(trial.sql("SELECT posts FROM author ORDER BY id") == "0;0");
  }
}

TEST_CASE("SQLite's triggers get their table of notes back") {
  for (const std::string& engine : engines_among({"sqlite"})) {
    Trial trial(engine);
    trial.sync_to(counted_posts("", true));
    trial.pipe("DROP TABLE [~tablesync_triggers];\n");
    REQUIRE(trial.sync().error == "");
    trial.sql("INSERT INTO author VALUES (1, 0)");
    trial.sql("REPLACE INTO post VALUES (1, 1, 1, 7), (1, 1, 1, 8)");
    CHECK(trial.sql("SELECT posts, mark FROM author, gone") == "1|7");
  }
}

// A post that has a mark cannot be deleted.
std::string guarded_posts(const std::string& index) {
  return format(R"json({{
    "extras/author": {{"table": "author", "primaryKey": ["id"],
      "columns": {{"id": {{"type": "int"}}, "posts": {{"type": "int", "default": 0}}}}}},
    "extras/post": {{"table": "post", "primaryKey": ["id"], "indexes": [{}],
      "columns": {{"id": {{"type": "int"}}, "by": {{"type": "int"}}, "slug": {{"type": "varchar(9)"}},
        "mark": {{"type": "int"}}}},
      "triggers": [{{"count": "author.posts", "by": "by"}}, {{"archive": "gone"}},
        {{"guard": "mark == 0", "message": "It is marked", "on": ["delete"]}}]}}}})json",
                index);
}

TEST_CASE("SQLite's REPLACE is guarded, counted and archived through any unique index") {
  const Strings indexes = {R"({"fields": ["slug"], "unique": true})",
                           R"({"fields": ["slug"], "unique": true, "where": "id < 9"})",
                           "(LOWER(Slug) DESC) WHERE post.id > 0", "(slug COLLATE NOCASE, [by])"};
  for (const std::string& engine : engines_among({"sqlite"})) {
    for (const std::string& index : indexes) {
      CAPTURE(index);
      Trial trial(engine);
      const bool is_declared = index.starts_with('{');
      trial.sync_to(guarded_posts(is_declared ? index : ""));
      if (!is_declared) {
        trial.sql("CREATE UNIQUE INDEX theirs ON post " + index);
        REQUIRE(trial.sync().error == "");
      }
      trial.check_in_sync();
      const char* slug = is_declared ? "tea" : "TEA";
      trial.sql("INSERT INTO author VALUES (1, 0)");
      trial.sql("INSERT INTO post VALUES (1, 1, 'tea', 0), (5, 1, 'pot', 0)");
      trial.sql(format("REPLACE INTO post VALUES (2, 1, '{}', 1)", slug));
      trial.sql("INSERT OR IGNORE INTO post VALUES (3, 1, 'tea', 0)");
      for (const char* write :
           {"REPLACE INTO post VALUES (3, 1, 'tea', 0)", "REPLACE INTO post VALUES (2, 1, 'x', 0)",
            "UPDATE OR REPLACE post SET slug = 'tea' WHERE id = 5"}) {
        CHECK_THROWS_WITH(trial.sql(write), doctest::Contains("It is marked"));
      }
      CHECK(trial.sql("SELECT id FROM post ORDER BY id") == "2;5");
      CHECK(trial.sql("SELECT posts, gone.id FROM author, gone") == "2|1");
    }
  }
}

TEST_CASE("PostgreSQL's TRUNCATE is guarded, counted and archived") {
  for (const std::string& engine : engines_among({"postgres"})) {
    Trial trial(engine);
    trial.sync_to(guarded_posts(""));
    trial.check_in_sync();
    trial.sql("INSERT INTO author VALUES (1, 0)");
    trial.sql("INSERT INTO post VALUES (1, 1, 'tea', 0), (2, 1, 'pot', 1)");
    CHECK_FALSE(trial.accepts("TRUNCATE post"));
    trial.sql("UPDATE post SET mark = 0");
    trial.sql("TRUNCATE post");
    CHECK(trial.sql("SELECT posts, slug FROM author, gone ORDER BY slug") == "0|pot;0|tea");
  }
}

TEST_CASE("SQLite counts children by the collation of their parent's key") {
  for (const std::string& engine : engines_among({"sqlite"})) {
    Trial trial(engine);
    trial.sql("CREATE TABLE author (id TEXT COLLATE NOCASE NOT NULL PRIMARY KEY, posts INT)");
    trial.sql("CREATE TABLE post (id INTEGER PRIMARY KEY, a TEXT)");
    trial.sql("INSERT INTO author VALUES ('Ann', 0)");
    trial.sql("INSERT INTO post VALUES (1, 'ann'), (2, 'Ann')");
    trial.sync_to(R"({"extras/author": {"table": "author", "primaryKey": ["id"], "columns": {
        "id": {"type": "text", "collation": {"sqlite": "NOCASE"}},
        "posts": {"type": "int", "nullable": true}}},
      "extras/post": {"table": "post", "primaryKey": ["id"], "columns": {"id": {"type": "int"},
        "a": {"type": "text", "nullable": true}},
        "triggers": [{"count": "author.posts", "by": "a"}]}})");
    CHECK(trial.sql("SELECT posts FROM author") == "2");
    trial.sql("UPDATE author SET posts = 9");
    CHECK(trial.sql("SELECT posts FROM author") == "2");
  }
}

std::string archived_codes(const std::string& type) {
  return format(R"({{"t": {{"code": {{"type": {}}}}},
      "extras/t": {{"fields": {{"code": {{"convert": true}}}}, "triggers": [{{"archive": "gone"}}]}}}})",
                type);
}

constexpr const char* kText = R"("string", "max": 20)";

TEST_CASE("rows can be deleted, and are archived, at every pause of a change of type") {
  using Types = std::pair<std::string, std::string>;
  for (const std::string& engine : engines_among({"mysql", "mariadb", "postgres"})) {
    for (const Types& types :
         {Types(kText, R"("int")"), Types(R"("int")", kText), Types(R"("int")", R"("bigint")")}) {
      const auto& [from, to] = types;
      INFO(engine << ": " << types.first << " to " << types.second);
      Trial trial(engine);
      if (trial.is_mysql()) trial.grant("copy");
      trial.sync_to(archived_codes(from));
      auto delete_row = [&, code = 0]() mutable {
        trial.sql(format("INSERT INTO t (code) VALUES ('{}')", ++code));
        trial.sql(format("DELETE FROM t WHERE code = '{}'", code));
        CHECK(trial.sql("SELECT code FROM gone ORDER BY archive_id DESC LIMIT 1") ==
              std::to_string(code));
      };
      trial.sql("INSERT INTO t (code) VALUES ('0')");
      delete_row();
      trial.set_files(archived_codes(to));
      trial.policy.max_blocking_rows = 0;
      trial.run_options.deadline = std::chrono::steady_clock::now();
      int pauses = 0;
      for (trial.policy.online = true; trial.sync().paused; trial.policy.online = true) {
        REQUIRE(++pauses < 30);
        delete_row();
        // A boot without the flag leaves the jobs as they are.
        trial.policy.online = false;
        if (!copies_online(engine)) trial.check_in_sync();
      }
      CHECK((pauses > 0 || copies_online(engine)));
      CHECK(held_of(trial.plan()) == "");
      trial.check_in_sync();
      CHECK(trial.helpers() == "");
      delete_row();
    }
  }
}

TEST_CASE("a column that no file declares is archived until someone drops it") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(archived_codes(R"("int")"));
    trial.sql("ALTER TABLE t ADD note VARCHAR(9)");
    CHECK(held_of(trial.sync().plan) == "t.note skipped undeclared");
    trial.check_in_sync();
    trial.sql("INSERT INTO t (code, note) VALUES (1, 'one'), (2, 'two')");
    trial.sql("DELETE FROM t WHERE code = 1");
    trial.pipe(format("{}ALTER TABLE t DROP COLUMN note;\n",
                      trial.is_sqlite() ? "PRAGMA legacy_alter_table = ON;\n" : ""));
    CHECK(held_of(trial.sync().plan) == "gone.note skipped undeclared");
    trial.sql("DELETE FROM t");
    CHECK(trial.sql("SELECT code, note FROM gone ORDER BY code") == "1|one;2|NULL");
  }
}

TEST_CASE("an empty source does not outgrow its archive while that has a job") {
  for (const std::string& engine : engines_among({"postgres"})) {
    Trial trial(engine);
    trial.sync_to(archived_codes(R"("int")"));
    trial.sql("INSERT INTO gone (code) VALUES (1)");
    trial.policy.online = true;
    trial.run_options.deadline = std::chrono::steady_clock::now();
    REQUIRE(trial.sync_to(archived_codes(R"("bigint")")).paused);
    const std::string insert = "INSERT INTO t (code) VALUES (5000000000)";
    CHECK_FALSE(trial.accepts(insert));
    trial.run_options = {};
    CHECK(held_of(trial.sync().plan) == "");
    trial.sql(insert);
    trial.sql("DELETE FROM t");
    CHECK(trial.sql("SELECT MAX(code) FROM gone") == "5000000000");
  }
}

TEST_CASE("a new field is archived while a job on its table is paused") {
  for (const std::string& engine : engines_among({"mysql", "postgres"})) {
    CAPTURE(engine);
    Trial trial(engine);
    if (trial.is_mysql()) trial.grant("copy");
    trial.sync_to(archived_codes(R"("int")"));
    trial.sql("INSERT INTO t (code) VALUES (1)");
    trial.policy.online = true;
    trial.run_options.deadline = std::chrono::steady_clock::now();
    for (const std::string field : {"first", "second"}) {
      const std::string more = field == "first" ? "" : R"(}, "second": {"type": "int")";
      trial.sync_to(archived_codes(R"("bigint"}, "first": {"type": "int")" + more));
      trial.sql(format(R"(INSERT INTO t (code, "{}") VALUES (2, 7))", field));
      trial.sql("DELETE FROM t WHERE code = 2");
      CHECK(trial.sql(format(R"(SELECT MAX("{}") FROM gone)", field)) == "7");
    }
    trial.run_options = {};
    CHECK(held_of(trial.sync().plan) == "");
    trial.check_in_sync();
  }
}

}  // namespace
}  // namespace ts::test
