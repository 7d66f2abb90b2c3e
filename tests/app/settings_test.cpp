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

}  // namespace
}  // namespace ts::test
