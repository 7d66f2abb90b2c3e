// Runs in a project that has Befly installed.
#include <fmt/core.h>

#include "tests/app/workspace.hpp"
#include "tests/redis/servers.hpp"
#include "tests/support/mock_server.hpp"

namespace ts::test {
namespace {

constexpr const char* kPost = R"({
  "authorId": {"name": "Author", "type": "bigint", "unsigned": true},
  "title": {"name": "Title", "type": "varchar", "max": 80, "index": true},
  "views": {"name": "Views", "type": "int"},
  "body": {"name": "Body", "type": "text"}
})";

constexpr const char* kPostExtras =
    R"({"fields": {"authorId": {"references": "user.id"}}, "indexes": [{"fields": ["views"]}]})";

struct BeflyProject : Workspace {
  BeflyProject() {
    install("3.15.17");
    table("user", R"({"email": {"name": "Email", "type": "varchar", "max": 50}})");
  }

  void install(const std::string& version) const {
    write("node_modules/befly/package.json", R"({"version": ")" + version + "\"}");
  }

  void configure(const std::string& stage, const TestDatabase& database) const {
    const Address& address = database.address();
    write("configs/befly." + stage + ".json",
          fmt::format(R"({{"db": {{"port": {}, "username": "{}", "password": "{}",
                                   "database": "{}"}}}})",
                      address.port, address.user, address.password, address.database));
  }

  void sync_to_rest(const TestDatabase& database) const {
    report(0, {"sync", "--db", database.url()});
    CHECK(at(report(0, {"plan", "--db", database.url()}), "steps") == "[]");
  }
};

// The names of the indexes on one column of `post`, without their hashes.
std::string index_on(TestDatabase& database, const std::string& column) {
  return database.sql(
      "SELECT REGEXP_REPLACE(index_name, '_[0-9a-z]{10}$', '_#') FROM "
      "information_schema.statistics "
      "WHERE table_schema = '$db' AND table_name = 'post' AND column_name = '" +
      column + "' ORDER BY 1");
}

TEST_CASE_FIXTURE(BeflyProject, "an index that only the extras ask for is hidden from Befly") {
  table("post", kPost);
  for (const std::string& engine : my_servers()) {
    INFO(engine);
    TestDatabase database(engine);
    table("extras/post", kPostExtras);
    sync_to_rest(database);
    CHECK(index_on(database, "title") == "idx_title");
    CHECK(index_on(database, "author_id") == "ix_author_id_#");
    CHECK(index_on(database, "views") == "ix_views_#");

    table("extras/post", R"({"fields": {"authorId": {"references": "user.id"}}})");
    sync_to_rest(database);
    CHECK(index_on(database, "views").empty());
  }
}

TEST_CASE_FIXTURE(BeflyProject, "indexes are renamed, not rebuilt, as they change hands") {
  table("extras/post", kPostExtras);
  for (const std::string& engine : my_servers()) {
    INFO(engine);
    TestDatabase database(engine);
    table("post", kPost);
    remove("node_modules");
    sync_to_rest(database);
    CHECK(index_on(database, "views") == "idx_views");

    install("3.15.17");
    CHECK_FALSE(contains(report(0, {"plan", "--db", database.url()}), "builds_index"));
    sync_to_rest(database);
    CHECK(index_on(database, "views") == "ix_views_#");
    CHECK(index_on(database, "author_id") == "ix_author_id_#");

    table("post", replace_all(kPost, R"("int")", R"("int", "index": true)"));
    table("extras/post", R"({"fields": {"authorId": {"references": "user.id"}}})");
    sync_to_rest(database);
    CHECK(index_on(database, "views") == "idx_views");
    table("extras/post", kPostExtras);
  }
}

TEST_CASE_FIXTURE(BeflyProject, "a text column gets no default, which Befly would remove") {
  TestDatabase database("mysql");
  table("post", "{}");
  sync_to_rest(database);
  database.sql("INSERT INTO post (id) VALUES (1)");
  table("post", kPost);
  sync_to_rest(database);
  CHECK(database.sql("SELECT body FROM post").empty());
  CHECK(database.sql("SELECT column_default FROM information_schema.columns "
                     "WHERE table_schema = '$db' AND column_name = 'body'") == "NULL");
}

TEST_CASE_FIXTURE(BeflyProject, "a skipped shrink says that Befly will try it") {
  const TestDatabase database("mysql");
  sync_to_rest(database);
  table("user", R"({"email": {"name": "Email", "type": "varchar", "max": 20}})");
  CHECK_SAYS(
      at(report(3, {"sync", "--db", database.url(), "--fail-on", "skipped"}), "held.0.message"),
      "Befly's own sync will try it");
}

TEST_CASE_FIXTURE(BeflyProject, "--strict fails on what Befly refuses, and never on a note") {
  table("user", kUser);
  CHECK(at(report(0, {"check"}), "befly") == "3.15.17");
  CHECK(at(report(4, {"check", "--strict"}), "diagnostics.0.code") == "befly_refuses");
  install("3.15.16");
  const std::string json = report(0, {"check", "--strict", "--dialect", "postgres"});
  CHECK(at(json, "diagnostics.0.severity") == "note");
  CHECK(at(json, "diagnostics.0.code") == "befly_engine");
  CHECK(at(report(0, {"plan", "--dialect", "postgres"}), "diagnostics") == "[]");
}

TEST_CASE_FIXTURE(BeflyProject, "the release chooses the naming rule, unless a flag does") {
  table("user", R"({"md5": {"name": "Sum", "type": "text"}})");
  install("3.10.14");
  CHECK_SAYS(run({"plan", "--dialect", "mysql"}).out, "`md_5`");
  CHECK_SAYS(run({"plan", "--dialect", "mysql", "--naming", "current"}).err, "leave out --naming");
  install("3.11.0");
  CHECK_SAYS(run({"plan", "--dialect", "mysql"}).out, "`md5`");
}

TEST_CASE_FIXTURE(BeflyProject, "the database is the one that the start script will use") {
  TestDatabase development("mysql");
  TestDatabase production("mysql");
  configure("development", development);
  configure("production", production);
  write("package.json", R"({"scripts": {"start": "NODE_ENV=production bun main.ts"}})");
  const Finished boot = run({"sync", "--", "echo", "bun", "run", "start"});
  CHECK(boot.status == 0);
  CHECK_SAYS(split(boot.out, '\n').front(),
             production.address().database +
                 ", from configs/befly.production.json; NODE_ENV is `production` in the script "
                 "`start`.");
  CHECK_FALSE(contains(boot.out + boot.err, production.address().password));
  CHECK(production.accepts("SELECT * FROM user"));
  CHECK_FALSE(development.accepts("SELECT * FROM user"));

  CHECK(at(report(0, {"plan"}), "source") == "configs/befly.development.json");
  CHECK(at(report(0, {"sync"}, {"npm_lifecycle_event=prestart"}), "source") ==
        "configs/befly.production.json");
  CHECK_SAYS(refusal({"plan"}, {"NODE_ENV=staging"}), "takes only development or production");
}

TEST_CASE_FIXTURE(BeflyProject, "settings that Befly would read otherwise are refused") {
  write("configs/befly.common.json", R"({"db": {"dialect": "sqlite", "database": "a.db"}})");
  CHECK_SAYS(refusal({"plan"}), "ignores this, and connects to MySQL");
  install("3.15.1");
  table("user", kUser);
  report(0, {"plan"});
  write("configs/befly.common.json", R"({"db": {"dialect": "sqlite", "database": "a.db",}})");
  CHECK_SAYS(refusal({"plan"}), "only strict JSON");
}

TEST_CASE_FIXTURE(BeflyProject, "the login has Befly's defaults") {
  const TestDatabase database("mariadb");
  write("configs/befly.common.json",
        fmt::format(R"({{"db": {{"port": {}}}}})", database.address().port));
  const std::string json = report(1, {"plan"});
  CHECK_SAYS(at(json, "database"), "/befly_demo");
  CHECK_SAYS(at(json, "error"), "'root'");
}

TEST_CASE_FIXTURE(BeflyProject, "the login of an unknown release is not guessed") {
  install("3.76.1");
  const MockServer mock({.engine = Engine::Mysql});
  const auto configure_with = [&](const char* more) {
    write("configs/befly.common.json",
          fmt::format(R"({{"db": {{"host": "127.0.0.1", "port": {}{}}}}})", mock.address().port,
                      more));
  };
  configure_with("");
  CHECK_SAYS(refusal({"sync"}), "names no `database`");
  CHECK(mock.answered() == 0);
  configure_with(R"(, "database": "shop", "username": "app")");
  report(1, {"sync"});
  CHECK(contains(mock.heard(), std::string("app\0\0shop", 9)));  // with no password's proof between
}

TEST_CASE_FIXTURE(BeflyProject, "Redis gets the release's prefix, and no login without password") {
  OwnRedis server;
  server.start();
  const std::string url = "redis://?socket=" + server.address().socket;
  table("user", kUser);
  for (const auto& [version, prefix] :
       {std::pair("3.9.40", "befly_demo::"), std::pair("3.10.0", "befly_demo:")}) {
    install(version);
    const std::string key = std::string(prefix) + "table:columns:user";
    store(server.address(), {key});
    report(0, {"sync", "--db", sqlite(), "--redis", url});
    CHECK_FALSE(holds_any(server.address(), {key}));
  }
  write("configs/befly.common.json",
        R"({"redis": {"username": "nobody", "password": "", "prefix": "none", "port": )" +
            setting("REDIS_PORT") + "}}");
  CHECK(at(report(0, {"sync", "--db", sqlite()}), "cache.error") == "null");
}

TEST_CASE_FIXTURE(BeflyProject, "`pull` and `init` write what the release accepts") {
  const TestDatabase database("mysql");
  table("post", kPost);
  table("extras/post", kPostExtras);
  sync_to_rest(database);
  remove("tables");
  CHECK(at(report(0, {"pull", "--db", database.url()}), "omissions") == "[]");
  CHECK(at(read("tables/post.json"), "authorId.type") == "bigint");
  CHECK(at(read("tables/post.json"), "views.index") == "absent");
  CHECK_FALSE(contains(report(0, {"plan", "--db", database.url(), "--exit-code"}), "befly_"));

  install("3.15.16");
  CHECK(at(report(0, {"pull", "--db", database.url(), "--force"}), "omissions") == "[]");
  CHECK(at(read("tables/post.json"), "views") == "absent");
  CHECK(at(read("tables/extras/post.json"), "columns.views.type") == "int");
  CHECK(at(read("tables/post.json"), "authorId.type") == "number");
  CHECK_FALSE(contains(report(0, {"check"}), "befly_"));

  for (const char* version : {"3.9.0", "3.15.16", "3.15.17"}) {
    install(version);
    remove("tables");
    CHECK(at(report(0, {"init"}), "files.#") == "1");
    report(0, {"check", "--strict"});
  }
}

TEST_CASE_FIXTURE(BeflyProject, "a nullable unique field keeps the default that Befly sets") {
  TestDatabase database("mysql");
  table("user", R"({"a": {"name": "A", "type": "int", "nullable": true, "unique": true}})");
  table("_more", R"({"b": {"name": "B", "type": "int", "nullable": true, "unique": true}})");
  table("extras/user", R"({"include": ["_more"]})");
  sync_to_rest(database);
  database.sql("INSERT INTO user (id) VALUES (1)");
  CHECK(database.sql("SELECT a, b FROM user") == "0|NULL");
}

TEST_CASE_FIXTURE(BeflyProject, "DATABASE_URL has to name the database that Befly uses") {
  const Strings stray = {"DATABASE_URL=" + sqlite()};
  CHECK(at(report(0, {"plan"}, stray), "database") == sqlite());  // Befly has no settings yet

  TestDatabase own("mysql");
  const TestDatabase other("mysql");
  configure("common", own);
  for (const std::string& url : {sqlite(), other.url()}) {
    for (const char* command : {"sync", "plan", "history"}) {
      const std::string error = refusal({command}, {"DATABASE_URL=" + url});
      CHECK_SAYS(error, "Befly does not read it");
      CHECK_FALSE(contains(error, other.address().password));
    }
  }
  CHECK_FALSE(has("app.db"));
  CHECK(at(report(0, {"plan", "--db", sqlite()}, stray), "database") == sqlite());
  report(0, {"plan"}, {stray.front(), "TABLESYNC_DB=" + other.url()});
  report(0, {"sync"}, {"DATABASE_URL=" + own.url()});
  CHECK(own.accepts("SELECT * FROM user"));

  install("3.15.1");
  table("user", kUser);
  write("configs/befly.common.json", R"({"db": {"dialect": "sqlite", "database": "./app.db"}})");
  report(0, {"plan"}, stray);
  refusal({"plan"}, {"DATABASE_URL=" + sqlite("other")});
}

TEST_CASE_FIXTURE(BeflyProject, "REDIS_URL has to name the cache that Befly uses") {
  install("3.14.2");
  table("user", kUser);
  const std::string prefix = stable_hash(path(), 12);
  const std::string port = setting("REDIS_PORT");
  write("configs/befly.common.json",
        fmt::format(R"({{"redis": {{"host": "localhost", "port": {}, "prefix": "{}"}}}})", port,
                    prefix));
  const std::string key = prefix + ":table:columns:user";
  store(shared_redis(), {key});
  const std::string own = "redis://127.0.0.1:" + port;
  CHECK_SAYS(refusal({"sync", "--db", sqlite()}, {"REDIS_URL=" + own + "/1"}), "another cache");
  CHECK_FALSE(has("app.db"));
  report(0, {"sync", "--db", sqlite()}, {"REDIS_URL=" + own, "TABLESYNC_REDIS=" + own + "/1"});
  CHECK(holds_any(shared_redis(), {key}));
  report(0, {"sync", "--db", sqlite()}, {"REDIS_URL=" + own});
  CHECK_FALSE(holds_any(shared_redis(), {key}));
}

}  // namespace
}  // namespace ts::test
