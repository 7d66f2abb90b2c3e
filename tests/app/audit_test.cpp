// `audit`, on every engine.
#include <fmt/core.h>

#include "tests/app/workspace.hpp"
#include "tests/support/workload.hpp"

namespace ts::test {
namespace {

using fmt::format;

// Each violation as "column rule: ids", with the ids that its query lists.
std::string violations_in(const std::string& report, TestDatabase& database) {
  Strings lines;
  for (int i = 0; i < std::stoi(at(report, "audit.violations.#")); ++i) {
    const auto field = [&](const char* key) {
      return at(report, format("audit.violations.{}.{}", i, key));
    };
    const Finished listed =
        database.client(format("SELECT COUNT(*) FROM ({}) AS listed;\n", field("query")));
    CHECK_MESSAGE(mentions(listed.out, field("rows")), field("query") << listed.err);
    Strings ids = split(database.sql(replace_all(field("query"), "`", "\"")), ';');
    for (std::string& id : ids) id.resize(std::min(id.find('|'), id.size()));
    std::ranges::sort(ids);
    lines.push_back(format("{} {}: {}", field("column"), field("rule"), join(ids, " ")));
  }
  std::ranges::sort(lines);
  return join(lines, "\n");
}

TEST_CASE("an audit finds the rows that break Befly's rules, and shows no value") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    const Workspace project;
    TestDatabase database(engine);
    project.table("user", R"json({
      "age": {"name": "A", "type": "number", "min": 18, "max": 120},
      "email": {"name": "E", "type": "string", "regexp": "@email"},
      "nick": {"name": "N", "type": "string", "min": 3, "regexp": "^(?!root)[\\w-.]+$"},
      "kind": {"name": "K", "type": "varchar", "input": "a|b"},
      "tags": {"name": "T", "type": "array_string", "max": 20, "min": 1, "regexp": "@lowercase"},
      "posts": {"name": "P", "type": "number"}})json");
    project.table("post", R"({"userId": {"name": "U", "type": "number"}})");
    project.write("tables/extras/post.json",
                  R"({"triggers": [{"count": "user.posts", "by": "userId"}]})");
    project.report(0, {"sync", "--db", database.url()});
    database.sql(
        R"(INSERT INTO "user" (age, email, nick, kind, tags) VALUES (18, 'a@b.cd', 'a-b', 'a', '["x"]'), (0, '', '', '', '[]'))");
    database.sql("INSERT INTO post (user_id) VALUES (1)");
    const std::string clean = project.report(0, {"audit", "--db", database.url()});
    CHECK(at(clean, "audit") == R"({"rows":2,"rules":11,"violations":[]})");

    // A counter drifts only while its triggers are away.
    project.write("tables/extras/post.json", "{}");
    project.report(0, {"sync", "--db", database.url()});
    project.write("tables/extras/post.json",
                  R"({"triggers": [{"count": "user.posts", "by": "userId"}]})");
    database.sql(R"(INSERT INTO "user" (age, email, nick, kind, tags, posts) VALUES
        (17, 'hush@b', 'zq', 'A', '["x", "HUSH"]', 0), (7777, 'a@b.cd', 'roothush', 'b', 'hush', 2))");
    const std::string report = project.report(3, {"audit", "--db", database.url()});
    CHECK(violations_in(report, database) ==
          "age max: 4\nage min: 3\nemail regexp: 3\nkind input: 3\nnick min: 3\nnick regexp: "
          "4\nposts count: 4\ntags regexp: 3\ntags type: 4");
    for (const char* format : {"text", "json", "markdown", "github"}) {
      const Finished run =
          project.run({"audit", "--db", database.url(), "--verbose", "--format", format});
      CHECK(run.status == 3);
      CHECK_SAYS(run.out, "the value is less than 18");
      CHECK_FALSE(contains(to_lower(run.out + run.err), "hush"));
    }
  }
}

TEST_CASE("an audit looks inside JSON, and finds orphans and what a missing check lets in") {
  const std::string fields = R"("_id": {},
      "team": {"bsonType": "string", "foreignKey": "thing.code"}, "up": {"bsonType": "string", "parentKey": "_id"},
      "code": {"bsonType": "string", "pattern": "^(\\w)\\1$"},
      "roles": {"bsonType": "array", "arrayType": "string", "enum": ["a", {"text": "B", "value": "b"}]},
      "home": {"bsonType": "object", "required": ["city"], "properties": {"city": {"bsonType": "string", "minLength": 2},
        "mail": {"format": "email"}, "rooms": {"bsonType": "array", "properties": {"size": {"bsonType": "int", "minimum": 1}}}}})";
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    const Workspace project;
    TestDatabase database(engine);
    const auto declare = [&](const char* more) {
      project.write(
          "database/thing.schema.json",
          format(R"({{"properties": {{{}, "size": {{"bsonType": "string"{}}}}}}})", fields, more));
    };
    declare("");
    project.report(0, {"sync", "--db", database.url()});
    database.sql(R"(INSERT INTO thing VALUES
        ('a', 'xx', '', 'xx', '["a", "b"]', '{"city": "Ur", "mail": "a@b.c", "rooms": [{"size": 1}]}', 's'),
        ('b', 'zz', 'q', 'xy', '["c", 1]', '{"mail": "a", "rooms": [{"size": 2}, {"size": 0.5}]}', 'xl'),
        ('c', NULL, 'a', NULL, '{}', '{"city": "X"}', NULL))");
    declare(R"(, "enum": ["s", "m"])");
    const std::string report = project.report(3, {"audit", "--db", database.url()});
    CHECK_FALSE(contains(at(report, "audit"), "user.json"));  // the project's first file
    CHECK(violations_in(report, database) ==
          "code pattern: b\nhome bsonType: b\nhome format: b\nhome minLength: c\nhome minimum: "
          "b\nhome required: b\n"
          "roles arrayType: b\nroles bsonType: c\nroles enum: b\nsize enum: b\nteam foreignKey: "
          "b\nup parentKey: b");
  }
}

TEST_CASE("an audit needs only to read, and goes through every batch") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    const Workspace project;
    TestDatabase database(engine);
    project.table("t", R"({"a": {"name": "A", "type": "number", "max": 4990, "regexp": "[^7]$"}})");
    project.report(0, {"sync", "--db", database.url()});
    load_rows(database, {"a"}, 5000);
    database.revoke_all();
    database.grant("plan");
    const std::string report = project.report(3, {"audit", "--db", database.url()});
    CHECK(at(report, "audit.rows") == "5000");
    CHECK(at(report, "audit.violations.0.rows") == "10");
    CHECK(at(report, "audit.violations.1.rows") == "500");
    CHECK_SAYS(at(report, "audit.violations.1.message"), "the first 100");
  }
}

TEST_CASE("a pattern that would run for years is given up") {
  const Workspace project;
  TestDatabase database("sqlite");
  project.table("t", R"({"a": {"name": "A", "type": "string", "regexp": "^(a|a?)+(a+)+$"}})");
  project.report(0, {"sync", "--db", database.url()});
  for (int i = 0; i < 12; ++i) {
    database.sql(format("INSERT INTO t (a) VALUES ('{}!')", std::string(80, 'a')));
  }
  const std::string report = project.report(3, {"audit", "--db", database.url()});
  CHECK(at(report, "audit.violations.0.rows") == "10");
  CHECK_SAYS(at(report, "audit.violations.0.message"), "takes more than 100 ms, so no later row");
}

TEST_CASE("what the database lacks is named, and SQLite's keys are not trusted") {
  const Workspace project;
  TestDatabase database("sqlite");
  project.table("post", R"({"userId": {"name": "U", "type": "number", "nullable": true}})");
  project.write("tables/extras/post.json", R"({"fields": {"userId": {"references": "user.id"}}})");
  project.report(0, {"sync", "--db", database.url()});
  database.sql("PRAGMA foreign_keys = OFF");
  database.sql("INSERT INTO post (user_id) VALUES (9), (NULL)");
  database.sql(format(R"(INSERT INTO "user" (email) VALUES ('{}'))", std::string(51, 'x')));
  project.table(
      "user", replace_all(kUserWithBio, R"("type": "string"})", R"("type": "string", "min": 1})"));
  project.table("more", kUser);
  const std::string report = project.report(3, {"audit", "--db", database.url()});
  CHECK(violations_in(report, database) == "email max: 1\nuser_id references: 1");
  CHECK_SAYS(at(report, "warnings"), "more is not audited");
  CHECK_SAYS(at(report, "warnings"), "user.bio is not audited");
  CHECK_SAYS(project.refusal({"audit", "--db", database.url(), "--db", project.sqlite()}),
             "`audit` takes one database");
}

}  // namespace
}  // namespace ts::test
