// tablesync.json, and `init`.
#include "app/settings/json_options.hpp"
#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

TEST_CASE_FIXTURE(Workspace, "flags and variables win over the file, and the file over Befly's") {
  const auto source = [&](const Strings& arguments, const Strings& environment) {
    return at(report(0, arguments, environment), "source");
  };
  write("configs/befly.common.json", R"({"db": {"dialect": "sqlite", "database": "befly.db"}})");
  CHECK(source({"plan"}, {}) == "configs/befly.common.json");
  write("tablesync.json", R"({"db": "sqlite:file.db"})");
  CHECK(source({"plan"}, {}) == "tablesync.json");
  CHECK(at(report(0, {"sync"}), "database") == sqlite("file"));
  CHECK(source({"plan"}, {"DATABASE_URL=" + sqlite()}) == "DATABASE_URL");
  CHECK(source({"plan"}, {"TABLESYNC_DB=" + sqlite()}) == "TABLESYNC_DB");
  CHECK(source({"plan", "--db", sqlite()}, {}) == "--db");
  CHECK_SAYS(refusal({"plan"}, {"DATABASE_URL="}), "is empty");
}

TEST_CASE_FIXTURE(Workspace, "a database from above keeps the file's fleet out of the run") {
  write("fleet.txt", sqlite("a") + "\n" + sqlite("b") + "\n");
  write("tablesync.json", R"({"db_list": "fleet.txt"})");
  CHECK(at(report(0, {"plan"}), "databases.#") == "2");
  CHECK(at(report(0, {"plan", "--db", sqlite()}), "databases") == "absent");
  CHECK(at(report(0, {"plan"}, {"DATABASE_URL=" + sqlite()}), "databases") == "absent");
  write("tablesync.json", R"({"db": ["sqlite:a.db", "sqlite:c.db", "sqlite:d.db"]})");
  CHECK(at(report(0, {"plan"}, {"TABLESYNC_DB_LIST=" + path("fleet.txt")}), "databases.#") == "2");
}

TEST_CASE_FIXTURE(Workspace, "a key counts for the commands that can honour it") {
  write("tablesync.json", R"({"$schema": "x", "db": "sqlite:app.db", "exit_code": true,
                              "dialect": "sqlite", "lock_timeout": "2s", "jobs": 2, "wait": null})");
  CHECK(at(report(0, {"check"}), "engine") == "sqlite");
  CHECK(at(report(2, {"plan"}), "database") == sqlite());
  report(0, {"plan", "--exit-code=false"});
  report(0, {"plan"}, {"TABLESYNC_EXIT_CODE=false"});
  report(0, {"types"});
  report(0, {"sync"});
  report(0, {"plan"});
}

TEST_CASE_FIXTURE(Workspace, "a bad tablesync.json stops every command, with its position") {
  const auto error = [&](const std::string& text) {
    write("tablesync.json", text);
    return refusal({"check"});
  };
  CHECK(error("{\n  \"dryrun\": true}") ==
        "tablesync.json:2:3: unknown option `dryrun`; did you mean `dry_run`?");
  CHECK_SAYS(error(R"({"lock-timeout": "1s"})"), "did you mean `lock_timeout`?");
  CHECK_SAYS(error(R"({"strict": "yes"})"), "`strict` must be true or false");
  CHECK_SAYS(error(R"({"db": []})"), "`db` is empty");
  CHECK_SAYS(error(R"({"online_tool": "/bin/sh"})"), "takes one of none, pt-osc");
  CHECK_SAYS(error(R"({"command": ["sh"]})"), "can only be given on the command line");
  CHECK_SAYS(error(R"({"env_file": ".env"})"), "can only be given on the command line");
  CHECK_SAYS(error(R"({"strict": true, "strict": false})"), "tablesync.json:1:18:");
  CHECK_SAYS(error("[]"), "tablesync.json:1:1:");
  CHECK_SAYS(error(std::string(kLargestFile + 1, ' ')), "4 MiB");
  CHECK_FALSE(contains(error(R"({"db": mysql://a:hunter2@h/d})"), "hunter2"));
  CHECK_FALSE(contains(error(R"({"mysql://a:hunter2@h/d": 1})"), "hunter2"));
}

TEST_CASE_FIXTURE(Workspace, "the library reads the file too") {
  write("tablesync.json", R"({"db": "sqlite:app.db", "dry_run": true})");
  CHECK(tablesync::run({.command = Command::Sync, .project = path()}).status == Status::Pending);
  CHECK_FALSE(has("app.db"));
}

TEST_CASE_FIXTURE(Workspace, "the JSON Schema has each key, and agrees on each kind of value") {
  Strings texts;
  for (const Flag& flag : flags()) {
    for (const std::string& value :
         split(R"(null true 0 2 -1 1.5 "" "2" "2s" "x" "legacy" "pt-osc" "never" [] ["x"] {})",
               ' ')) {
      texts.push_back("{\"" + key_of(flag) + "\": " + value + "}");
    }
  }
  const Finished ajv = test::run({"node", source_path("tests/checker/validate.cjs"),
                                  source_path("share/schemas/tablesync.schema.json")},
                                 {"NODE_PATH=" + setting("NODE_MODULES")}, join(texts, "\n"));
  REQUIRE_MESSAGE(ajv.out.size() == texts.size(), ajv.err);
  for (std::size_t i = 0; i < texts.size(); ++i) {
    write("tablesync.json", texts[i]);
    // `init` takes none of the keys, so only the file's own check can refuse one.
    const Report report = tablesync::run({.command = Command::Init, .project = path()});
    INFO(texts[i], " ", report.error);
    CHECK((ajv.out[i] == '1') == (report.exit_code == ExitCode::Done));
  }
}

TEST_CASE_FIXTURE(Workspace, "`init` makes a project that syncs at once") {
  const std::string root = path("new/shop");
  const auto in_root = [&](const std::string& command) {
    return test::run(tablesync({command, "--project", root, "--format", "json"})).out;
  };
  CHECK(at(in_root("init"), "files.#") == "2");
  CHECK(at(in_root("check"), "diagnostics") == "[]");
  CHECK(at(in_root("sync"), "status") == "applied");
  CHECK(has("new/shop/app.db"));
  CHECK(at(in_root("init"), "files") == "[]");
}

TEST_CASE_FIXTURE(Workspace, "`init` adds no example to tables, and no database to another") {
  CHECK(at(report(0, {"init"}, {"DATABASE_URL=" + sqlite()}), "files") == "[]");
  table("user", "{ broken");
  write("tablesync.json", "{}");
  CHECK(at(report(0, {"init"}), "files") == "[]");
  CHECK(read("tablesync.json") == "{}");
  remove("tablesync.json");
  write("configs/befly.production.json", "{}");
  CHECK(at(report(0, {"init"}), "files") == "[]");
}

}  // namespace
}  // namespace ts::test
