#include <unistd.h>

#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

constexpr const char* kEveryType = R"({
  "title": {"name": "标题", "type": "string", "max": 80, "default": "it's \"new\"", "index": true},
  "slug": {"name": "Slug", "type": "char", "max": 12, "unique": true},
  "authorId": {"name": "Author", "type": "number", "nullable": true},
  "score": {"name": "Score", "type": "number", "unsigned": false, "default": -7},
  "level": {"name": "Level", "type": "smallint", "unsigned": true, "nullable": true},
  "price": {"name": "Price", "type": "decimal", "precision": 8, "scale": 2, "default": 1.5},
  "tags": {"name": "Tags", "type": "array_string", "max": 200},
  "body": {"name": "Body", "type": "text"},
  "links": {"name": "Links", "type": "array_text"},
  "archive": {"name": "Archive", "type": "longtext", "nullable": true},
  "meta": {"name": "Meta", "type": "json", "nullable": true},
  "total": {"name": "Total", "type": "decimal", "precision": 40, "scale": 9},
  "seenAt": {"name": "Seen", "type": "datetime", "nullable": true}
})";

// The project that is pulled into.
struct Blank : Workspace {
  Blank() { remove("tables"); }

  std::string pull(const TestDatabase& database) const {
    std::string json = report(0, {"pull", "--db", database.url()});
    CHECK(at(json, "status") == "in_sync");
    report(0, {"plan", "--db", database.url(), "--exit-code"});
    return json;
  }
};

TEST_CASE_FIXTURE(Workspace, "pulled files leave the triggers, views and policies that stand") {
  table("extras/user", R"({"triggers": [{"archive": "gone"}, {"trim": "email"}]})");
  write("views/mails.jql", "db.collection('user').field('email')");
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    TestDatabase database(engine);
    if (database.address().engine == Engine::Mysql) database.grant("views");
    Strings sync = {"sync", "--db", database.url()};
    if (engine == "postgres") append(sync, {"--client-role", database.client_role()});
    report(0, sync);
    const std::string before = database.oracle()->describe();
    const Blank blank;
    blank.pull(database);
    const std::string json = blank.report(0, {"sync", "--db", database.url()});
    CHECK_SAYS(at(json, "held.0.message"), "keepObjects");
    CHECK((database.oracle()->describe() == before));
  }
}

TEST_CASE_FIXTURE(Workspace, "pulled files give the same database as the files that made it") {
  table("blogPost", kEveryType);
  table("extras/blogPost", R"({"comment": "Posts",
    "fields": {"authorId": {"references": "user.id", "onDelete": "setNull"}},
    "indexes": [{"fields": ["title", "deletedAt"], "unique": true}, {"fields": ["deletedAt"]}]})");
  for (const std::string& engine : engines()) {
    INFO(engine);
    const TestDatabase database(engine);
    report(0, {"sync", "--db", database.url()});
    const Blank pulled;
    CHECK(at(pulled.pull(database), "omissions") == "[]");
    const std::string file = pulled.read("tables/blogPost.json");
    CHECK(at(file, "title.name") == (engine == "sqlite" ? "title" : "标题"));
    CHECK(at(pulled.read("tables/extras/blogPost.json"), "fields.authorId.onDelete") == "setNull");

    const TestDatabase copy(engine);
    pulled.report(0, {"sync", "--db", copy.url()});
    report(0, {"plan", "--db", copy.url(), "--fail-on", "skipped", "--exit-code"});
  }
}

TEST_CASE_FIXTURE(Workspace, "what a table file cannot say goes into its extras") {
  for (const std::string& engine : engines()) {
    INFO(engine);
    TestDatabase database(engine);
    report(0, {"sync", "--db", database.url()});
    for (const char* statement : {
             R"(ALTER TABLE "user" ADD plain VARCHAR(9))",
             R"(ALTER TABLE "user" ADD ratio DOUBLE PRECISION)",
             R"(ALTER TABLE "user" ADD seen TIMESTAMP NULL DEFAULT CURRENT_TIMESTAMP)",
             R"(ALTER TABLE "user" ADD "Odd Name" INT)",
             R"(CREATE INDEX by_ratio ON "user" (email, ratio))",
             R"(CREATE INDEX newest ON "user" (email DESC, id))",
             "CREATE TABLE bare (id INT PRIMARY KEY)",
         }) {
      database.sql(statement);
    }
    const Blank pulled;
    CHECK(at(pulled.pull(database), "omissions") == "[]");
    CHECK(at(pulled.read("tables/user.json"), "email.type") != "absent");
    const std::string extras = pulled.read("tables/extras/user.json");
    CHECK(at(extras, "columns.ratio.type") == "double");
    CHECK(at(extras, "columns.seen.defaultTo") == "now");
    CHECK(at(extras, "columns.Odd Name.type") == "int");
    CHECK_SAYS(at(extras, "indexes"), R"({"descending":true,"field":"email"})");
    CHECK_FALSE(pulled.has("tables/bare.json"));
    CHECK(at(pulled.read("tables/extras/bare.json"), "table") == "bare");
  }
}

TEST_CASE_FIXTURE(Workspace, "a key that `references` would change is listed as it is") {
  TestDatabase database("postgres");
  report(0, {"sync", "--db", database.url()});
  database.sql(R"(ALTER TABLE "user" ADD boss_id BIGINT REFERENCES "user", )"
               R"(ADD peer_id INT REFERENCES "user")");
  const Blank pulled;
  const std::string json = pulled.pull(database);
  CHECK(at(json, "omissions") == "[]");
  CHECK(at(pulled.read("tables/extras/user.json"), "foreignKeys.#") == "2");
  CHECK(at(pulled.read("tables/user.json"), "#") == "3");
}

TEST_CASE_FIXTURE(Blank, "a key that MySQL needs another index to test is still pulled") {
  TestDatabase database("mysql");
  database.sql(
      "CREATE TABLE t (id INT PRIMARY KEY, up INT NOT NULL, n INT, UNIQUE (up, n), "
      "FOREIGN KEY (up) REFERENCES t (id))");
  report(0, {"pull", "--db", database.url()});
  CHECK(at(read("tables/extras/t.json"), "foreignKeys.#") == "1");
}

TEST_CASE_FIXTURE(Workspace, "a missing system index stays missing, unless Befly is installed") {
  TestDatabase database("mariadb");
  report(0, {"sync", "--db", database.url()});
  database.sql(R"(DROP INDEX idx_state ON "user")");
  const Blank pulled;
  pulled.pull(database);
  CHECK(at(pulled.read("tables/extras/user.json"), "systemFields") == "[]");
  const Blank beside;
  beside.write("node_modules/befly/package.json", R"({"version": "3.15.16"})");
  const std::string json = beside.report(0, {"pull", "--db", database.url()});
  CHECK(at(json, "status") == "pending");
  CHECK_SAYS(at(json, "omissions.0.message"), "a sync will add index on (state)");
}

TEST_CASE_FIXTURE(Workspace, "no name leads out of the tables folder") {
  TestDatabase database("sqlite");
  report(0, {"sync", "--db", database.url()});
  const Blank pulled;
  for (const std::string& name : Strings{"../escaped", pulled.path("escaped"), "_common", "a.b"}) {
    database.sql("CREATE TABLE " + enclose(name, '"') + R"( AS SELECT * FROM "user")");
  }
  CHECK(at(pulled.pull(database), "tables") == "5");
  CHECK(test::run({"find", pulled.path(), "-type", "f", "!", "-path", "*/tables/extras/*"}).out ==
        pulled.path("tables/user.json") + "\n");
  CHECK(pulled.has("tables/extras/___escaped.json"));
}

TEST_CASE_FIXTURE(Workspace, "nothing is written over a file without --force") {
  table("article", kUser);
  report(0, {"sync", "--db", sqlite()});
  const Blank pulled;
  pulled.table("extras/user", R"({"comment": "Stale"})");
  REQUIRE(symlink(path("tables/user.json").c_str(), pulled.path("tables/user.json").c_str()) == 0);
  CHECK_SAYS(at(pulled.report(1, {"pull", "--db", sqlite()}), "error"), "--force");
  CHECK_FALSE(pulled.has("tables/article.json"));

  pulled.report(0, {"pull", "--db", sqlite(), "--force"});
  CHECK(pulled.read("tables/extras/user.json") == "{}\n");
  CHECK(read("tables/user.json") == kUser);
}

TEST_CASE_FIXTURE(Workspace, "an addon's tables stay the addon's") {
  write("addons/admin/tables/role.json", kUser);
  table("user", R"({"roleId": {"name": "Role", "type": "number", "nullable": true}})");
  table("extras/user", R"({"fields": {"roleId": {"references": "addonAdminRole.id"}}})");
  report(0, {"sync", "--db", sqlite()});
  remove("tables");
  CHECK_SAYS(at(report(0, {"pull", "--db", sqlite()}), "omissions.0.message"), "addons/admin");
  CHECK_SAYS(read("tables/extras/user.json"), "addonAdminRole.id");
  report(0, {"plan", "--db", sqlite(), "--exit-code"});
}

TEST_CASE_FIXTURE(Workspace, "--naming legacy pulls the names that older Befly made") {
  table("oauth2Token", R"({"md5": {"name": "Hash", "type": "string"}})");
  report(0, {"sync", "--db", sqlite(), "--naming", "legacy"});
  const Blank pulled;
  pulled.report(0, {"pull", "--db", sqlite(), "--naming", "legacy"});
  CHECK(at(pulled.read("tables/oauth2Token.json"), "md5.name") == "md5");
}

TEST_CASE("a database that Befly made is pulled whole" *
          doctest::skip(corpus_path("befly-made").empty())) {
  for (const std::string& engine : engines()) {
    INFO(engine);
    const TestDatabase database(engine);
    const bool is_mysql = database.address().engine == Engine::Mysql;
    std::string schema =
        read_whole(corpus_path("befly-made/" + (is_mysql ? "mysql" : engine) + ".sql"));
    if (engine == "mariadb") schema = replace_all(schema, "0900_ai_ci", "general_ci");
    REQUIRE(database.client(schema).status == 0);
    const Blank pulled;
    const std::string json = pulled.report(0, {"pull", "--db", database.url()});
    CHECK(at(json, "tables") == "10");
    CHECK(at(json, "status") == "in_sync");
    CHECK(at(pulled.report(0, {"sync", "--db", database.url()}), "held") == "[]");
    CHECK(at(pulled.report(0, {"pull", "--db", database.url(), "--force"}), "omissions") == "[]");
  }
}

TEST_CASE_FIXTURE(Blank, "a database that no file can describe is a failure that says why") {
  TestDatabase database("sqlite");
  database.sql(R"(CREATE TABLE "back\slash" (id INT))");
  const Finished finished = run({"pull", "--db", database.url()});
  CHECK(finished.status == 1);
  CHECK_SAYS(finished.out, "slash: the table, since");
  CHECK_SAYS(finished.err, "nothing was written");
}

TEST_CASE_FIXTURE(Blank, "what PostgreSQL has beyond the files is kept, or listed") {
  TestDatabase database("postgres");
  database.sql(R"(
      CREATE TABLE t (id int, price int CONSTRAINT dear CHECK (price > 0) NO INHERIT,
        due timestamptz DEFAULT '2030-01-01'::timestamp, rate jsonb DEFAULT '0.1234567890123456789',
        PRIMARY KEY (id) INCLUDE (price));
      CREATE INDEX by_price ON t (price);
      COMMENT ON INDEX by_price IS 'For the list';
      ALTER TABLE t REPLICA IDENTITY FULL;
      CREATE FUNCTION pass() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
      CREATE TRIGGER watch AFTER INSERT ON t EXECUTE FUNCTION pass();
      CREATE TABLE log (id int) PARTITION BY RANGE (id);
      CREATE TABLE log_rest PARTITION OF log DEFAULT)");
  const std::string omissions = at(report(0, {"pull", "--db", database.url()}), "omissions");
  for (const char* words :
       {"INCLUDE (price)", "NO INHERIT of the check dear", "REPLICA IDENTITY",
        "the comment on the index by_price", "trigger watch", "the partition log_rest"}) {
    CHECK_SAYS(omissions, words);
  }
  TestDatabase copy("postgres");
  report(0, {"sync", "--db", copy.url()});
  copy.sql("SET TimeZone = 'Asia/Tokyo'; INSERT INTO t (id, price) VALUES (1, 1)");
  CHECK(copy.sql("SELECT due, rate FROM t") == "2030-01-01 00:00:00+09|0.1234567890123456789");
  CHECK_FALSE(copy.accepts("INSERT INTO t (id, price) VALUES (1, 2)"));
}

TEST_CASE_FIXTURE(Blank, "a mistyped SQLite path is a failure") {
  CHECK_SAYS(at(report(1, {"pull", "--db", sqlite()}), "error"), "has no tables");
  CHECK_FALSE(has("app.db"));
}

}  // namespace
}  // namespace ts::test
