#include "app/settings/db_list.hpp"
#include "tests/app/workspace.hpp"
#include "tests/redis/servers.hpp"

namespace ts::test {
namespace {

std::string sqlite_config(const std::string& name) {
  return R"({"db": {"dialect": "sqlite", "database": ")" + name + R"(.db"}})";
}

TEST_CASE_FIXTURE(Workspace, "flags win over variables, and variables over Befly's files") {
  const auto chosen = [&](const Strings& arguments, const Strings& environment) {
    return at(report(0, arguments, environment), "database");
  };
  write("configs/befly.common.json", sqlite_config("common"));
  CHECK(chosen({"plan"}, {}) == sqlite("common"));
  write("configs/befly.development.json", sqlite_config("development"));
  write("configs/befly.production.json", sqlite_config("production"));
  CHECK(chosen({"plan"}, {"NODE_ENV=test"}) == sqlite("development"));
  Strings environment = {"NODE_ENV=production"};
  CHECK(chosen({"plan"}, environment) == sqlite("production"));
  environment.push_back("DATABASE_URL=" + sqlite("general"));
  CHECK(chosen({"plan"}, environment) == sqlite("general"));
  environment.push_back("TABLESYNC_DB=" + sqlite("own"));
  CHECK(chosen({"plan"}, environment) == sqlite("own"));
  CHECK(chosen({"plan", "--db", sqlite("flag")}, environment) == sqlite("flag"));
  CHECK(chosen({"plan", "--dialect", "mysql"}, environment) == "null");
}

TEST_CASE_FIXTURE(Workspace, "a variable counts for the commands that can honour it") {
  const Strings environment = {"TABLESYNC_DB=" + sqlite(), "TABLESYNC_EXIT_CODE=true"};
  report(0, {"check"}, environment);
  report(2, {"plan"}, environment);
  report(0, {"plan", "--exit-code=false"}, environment);
  report(0, {"sync"}, environment);
  CHECK_SAYS(refusal({"check"}, {"TABLESYNC_STRICT=maybe"}), "TABLESYNC_STRICT takes one of");
}

TEST_CASE_FIXTURE(Workspace, "a dry run by variable changes nothing, and `apply` refuses it") {
  CHECK(at(report(0, {"sync", "--db", sqlite()}, {"TABLESYNC_DRY_RUN=1"}), "status") == "pending");
  const std::string plan = at(report(0, {"plan", "--db", sqlite(), "--out", path()}), "files.1");
  CHECK_SAYS(refusal({"apply", plan, "--db", sqlite()}, {"TABLESYNC_DRY_RUN=1"}), "dry-run");
  CHECK_FALSE(has("app.db"));
}

TEST_CASE_FIXTURE(Workspace, "a Befly project needs no flags") {
  for (const std::string engine : {"mysql", "postgres"}) {
    TestDatabase database(engine);
    const Address& address = database.address();
    const std::string type = engine == "mysql" ? "" : R"("type": "postgresql",)";
    write("configs/befly.common.json", R"({"appName": "shop", "db": {)" + type +
                                           R"("host": "127.0.0.1", "poolMax": 10,
              "port": ")" + std::to_string(address.port) +
                                           R"(", // as a string
              "username": "wrong", "password": "wrong", "database": "wrong"}})");
    write("configs/befly.development.json", R"({"db": {"password": ")" + address.password +
                                                R"(", "username": ")" + address.user +
                                                R"(", "database": ")" + address.database + "\"}}");
    CHECK(at(report(0, {"sync"}), "engine") == engine);
    CHECK(database.sql(R"(SELECT COUNT(*) FROM "user")") == "0");
  }
}

TEST_CASE_FIXTURE(Workspace, "a broken configuration is named, and never quoted") {
  write("configs/befly.common.json", "{\"db\": {\n\"password\": hunter2}}");
  const std::string error = refusal({"sync"});
  CHECK_SAYS(error, "configs/befly.common.json:2:");
  CHECK_FALSE(contains(error, "hunter2"));
  write("configs/befly.common.json", R"({"db": {"database": "a", "port": "x"}})");
  CHECK_SAYS(refusal({"sync"}), "`port` must be a whole number");
  write("configs/befly.common.json", R"({"db": {"database": "a", "type": "oracle"}})");
  CHECK_SAYS(refusal({"sync"}), "the engine must be");
  write("configs/befly.common.json", R"({"db": {"type": "sqlite"}})");
  CHECK_SAYS(refusal({"sync"}), "names no `database`");
  report(0, {"check"});
}

TEST_CASE_FIXTURE(Workspace, "the password may come from the engine's own variable") {
  for (const std::string engine : {"mariadb", "postgres"}) {
    const TestDatabase database(engine);
    const std::string password = database.address().password;
    const std::string url = replace_all(database.url(), ":" + password, "");
    const std::string variable = engine == "postgres" ? "PGPASSWORD=" : "MYSQL_PWD=";
    report(0, {"plan", "--db", url}, {variable + password});
    report(0, {"plan", "--db", database.url()}, {variable + "hunter2"});
    CHECK_FALSE(contains(report(1, {"plan", "--db", url}, {variable + "hunter2"}), "hunter2"));
  }
}

TEST_CASE_FIXTURE(Workspace, "the keys' prefix comes from the flag, the file or Befly's defaults") {
  const std::string stem = "t" + stable_hash(path(), 12);
  table(stem, kUser);
  remove("tables/user.json");
  const std::string key = "table:columns:" + stem;
  const auto deletes = [&](const std::string& settings, Strings flags, const Strings& keys) {
    write("configs/befly.common.json",
          R"({"redis": {"port": )" + setting("REDIS_PORT") + settings + "}}");
    store(shared_redis(), {key, "befly_demo::" + key, "befly_demo:" + key, "a:" + key, "b:" + key});
    flags.insert(flags.begin(), {"sync", "--db", sqlite()});
    CHECK(at(report(0, flags), "cache.deleted") == std::to_string(keys.size()));
    CHECK_FALSE(holds_any(shared_redis(), keys));
  };
  deletes("", {}, {"befly_demo::" + key, "befly_demo:" + key});
  deletes(R"(, "prefix": "a")", {}, {"a:" + key});
  deletes(R"(, "prefix": "")", {}, {key});
  deletes(R"(, "prefix": "a")", {"--redis-prefix", "b"}, {"b:" + key});
}

TEST_CASE_FIXTURE(Workspace, "the first line names the database, and where it came from") {
  const auto first_line = [&](const Strings& arguments, const Strings& environment) {
    return split(run(arguments, environment).out, '\n').front();
  };
  const TestDatabase database("postgres");
  const std::string line = first_line({"sync"}, {"DATABASE_URL=" + database.url()});
  CHECK(line.starts_with("Database postgres://"));
  CHECK(line.ends_with(database.address().database + ", from DATABASE_URL."));
  CHECK_FALSE(contains(line, database.address().password));
  CHECK(first_line({"plan"}, {"TABLESYNC_DB=" + sqlite()}) ==
        "-- Database " + sqlite() + ", from TABLESYNC_DB.");
  CHECK(first_line({"sync", "--db", sqlite()}, {}).starts_with("user: create table"));
}

TEST_CASE_FIXTURE(Workspace, "a near miss of a variable is refused, and other names are not") {
  for (const std::string name : {"TABLESYNC_DRYRUN", "TABLE_SYNC_DRY_RUN", "tablesync_dry_run",
                                 "TABLESYNC_DRY_RNU", "TABLESNYC_DRY_RUN"}) {
    CHECK(refusal({"sync", "--db", sqlite()}, {name + "=true"}) ==
          "unknown variable " + name + "; did you mean `TABLESYNC_DRY_RUN`?");
  }
  CHECK_FALSE(has("app.db"));
  report(0, {"sync", "--db", sqlite()},
         {"TABLESYNC_VERSION=1", "TABLESYNC_DB2=x", "TABLESYNC_DIR=x", "TABLESYNC_PORT=80"});
}

TEST_CASE_FIXTURE(Workspace, "a dotenv file is read only when asked for, and the service gets it") {
  write(".env", "NAME=first\nDATABASE_URL=\"sqlite:" + path() + "/$NAME.db\" # ours\n");
  write("more.env", "export NAME=second\n");
  CHECK_SAYS(refusal({"plan"}), "no database is named");
  const auto chosen = [&](const Strings& arguments, const Strings& environment = {}) {
    return at(report(0, arguments, environment), "database");
  };
  CHECK(chosen({"plan", "--env-file", path(".env")}) == sqlite("first"));
  CHECK(chosen({"plan"}, {"TABLESYNC_ENV_FILE=" + path(".env")}) == sqlite("first"));
  CHECK(chosen({"plan", "--env-file", path(".env")}, {"DATABASE_URL=" + sqlite()}) == sqlite());
  CHECK(run({"sync", "--env-file", path(".env"), "--env-file", path("more.env"), "--", "printenv",
             "NAME"})
            .out.ends_with("\nsecond\n"));
  CHECK_SAYS(refusal({"plan", "--env-file", path("none.env")}), "none.env");
  write("more.env", "TABLESYNC_DRYRUN=1");
  CHECK_SAYS(refusal({"sync", "--env-file", path("more.env")}), "did you mean");
}

TEST_CASE_FIXTURE(Workspace, "--no-redis leaves the cache alone, whatever names one") {
  const Strings broken = {"REDIS_URL=memcached://:hunter2@cache"};
  CHECK_SAYS(refusal({"sync", "--db", sqlite()}, broken), "the URL in REDIS_URL");
  CHECK(at(report(0, {"sync", "--db", sqlite(), "--no-redis"}, broken), "cache") == "null");
  CHECK_SAYS(refusal({"sync", "--db", sqlite(), "--no-redis", "--redis", "redis://x"}),
             "--no-redis does not go with --redis");

  write("tablesync.json", R"({"no_redis": true})");
  const std::string url = "redis://127.0.0.1:" + setting("REDIS_PORT");
  CHECK(at(report(0, {"sync", "--db", sqlite()}, broken), "cache") == "null");
  CHECK(at(report(0, {"sync", "--db", sqlite(), "--redis", url, "--redis-prefix", "none"}),
           "cache.deleted") == "0");
}

TEST_CASE_FIXTURE(Workspace, "under --redis-optional, an unusable URL does not stop the sync") {
  const std::string json = report(0, {"sync", "--db", sqlite(), "--redis-optional"},
                                  {"REDIS_URL=memcached://:hunter2@cache"});
  CHECK(at(json, "status") == "applied");
  CHECK_SAYS(at(json, "cache.error"), "the URL in REDIS_URL");
  CHECK_FALSE(contains(json, "hunter2"));
}

TEST_CASE_FIXTURE(Workspace, "a list of databases may have comments after its URLs") {
  const auto url_in = [&](const std::string& line) {
    write("fleet.txt", "# a fleet\n\n" + line + "\r\n");
    return read_db_list(path("fleet.txt")).at(0).url;
  };
  CHECK(url_in("mysql://a@h/d  # the first") == "mysql://a@h/d");
  CHECK(url_in("mysql://h/d\t#ask ops@example.com") == "mysql://h/d");
  CHECK(url_in("sqlite:a.db # the first") == "sqlite:a.db");
  CHECK(url_in("host=h password='a #b' # c") == "host=h password='a #b'");
  for (const char* whole : {"mysql://a:b#c@h/d", "mysql://a:b #c@h/d", "sqlite:shop #1.db"}) {
    CHECK(url_in(whole) == whole);
  }
}

}  // namespace
}  // namespace ts::test
