#include "app/settings/flags.hpp"
#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

TEST_CASE("help has examples, and shows each command its own flags") {
  const Finished general = run(tablesync({"--help"}));
  CHECK(general.status == 0);
  CHECK_SAYS(general.out, "tablesync sync --db sqlite:app.db");
  const std::string check = run(tablesync({"check", "--help"})).out;
  CHECK_SAYS(check, "--strict");
  CHECK_SAYS(check, "Examples:");
  CHECK_FALSE(contains(check, "--redis"));
  CHECK_SAYS(run(tablesync({"help", "sync"})).out, "sync [OPTIONS] [-- COMMAND...]");
  CHECK(run(tablesync({"--version"})).out ==
        "tablesync " + std::string(tablesync::version()) + "\n");
}

TEST_CASE("the manual has every flag") {
  const std::string manual = read_whole(source_path("docs/command-line.md"));
  for (const Flag& flag : flags()) CHECK_SAYS(manual, "| `--" + std::string(flag.name));
}

TEST_CASE("a missing or misspelt command is wrong usage") {
  CHECK(run(tablesync({})).status == 64);
  CHECK_SAYS(run(tablesync({"synk"})).err, "did you mean `sync`?");
  CHECK_SAYS(run(tablesync({"--project", ".", "check"})).err, "options follow the command");
}

TEST_CASE_FIXTURE(Workspace, "a flag that the run cannot honour is refused") {
  const std::string db = sqlite();
  const std::pair<Strings, const char*> cases[] = {
      {{"check", "--db", db}, "`check` does not take --db"},
      {{"check", "--lock-timeout", "1s"}, "`check` does not take --lock-timeout"},
      {{"check", "--dialect", "oracle"}, "--dialect takes one of"},
      {{"check", "--strcit"}, "did you mean `--strict`?"},
      {{"check", "tables"}, "unexpected argument"},
      {{"apply", "a.json", "b.json"}, "one plan at a time"},
      {{"sync", "--db", db, "--exit-code"}, "--exit-code needs `plan`"},
      {{"sync", "--dialect", "mysql"}, "--dialect needs `plan`"},
      {{"plan", "--db", db, "--from", path()}, "--from needs --dialect"},
      {{"plan", "--db", db, "--dialect", "sqlite"}, "--db does not go with --dialect"},
      {{"sync", "--db", db, "--schema", "app"}, "only with PostgreSQL"},
      {{"sync", "--db", db, "--online-tool", "pt-osc"}, "only with MySQL"},
      {{"sync", "--db", db, "--online"}, "--online does not work with SQLite"},
      {{"sync", "--db", db, "--time-limit", "1m"}, "--time-limit does not work with SQLite"},
      {{"sync", "--db", db, "--online", "--online-tool", "pt-osc"}, "does not go with"},
      {{"sync", "--db", db, "--in-order", "--jobs", "2"}, "--in-order does not go with --jobs"},
      {{"sync", "--db", db, "--single-writer"}, "--single-writer works only with MySQL"},
      {{"sync", "--db", db, "--max-lag", "200h"}, "--max-lag takes a time of up to a week"},
      {{"sync", "--db", db, "--replica", db}, "--replica has to name a MySQL"},
      {{"sync", "--db", db, "--db", db + "2", "--replica", db}, "does not go with a fleet"},
      {{"sync", "--db", "mysql://127.0.0.1/a", "--replica", "mysql://127.0.0.1:1,127.0.0.1:2/a"},
       "--replica takes one host"},
      {{"sync", "--db", "postgres://127.0.0.1/a", "--replica",
        "postgres://127.0.0.1:1,127.0.0.1:2/a"},
       "--replica takes one host"},
      {{"apply", "plan.json", "--db", db, "--time-limit", "1m"}, "does not take --time-limit"},
      {{"sync", "--db", db, "--redis-prefix", "app"}, "need a Redis"},
      {{"sync", "--db", db, "--redis", "redis://?socket=none", "--redis-key", "{tabel}"},
       "{tabel}"},
      {{"sync", "--db", db, "--jobs", "0"}, "--jobs must be at least 1"},
      {{"sync", "--db", db, "--wait", "soon"}, "--wait takes a time"},
      {{"sync", "--db", db, "--lock-timeout", "0"}, "--lock-timeout must be"},
      {{"sync", "--db", db, "--wait", "1s", "--wait", "2s"}, "--wait is given twice"},
      {{"sync", "--db", db, "--out", path("tables/user.json/x")}, "no folder"},
      {{"sync", "--db", db, "--out", "--dry-run"}, "--out needs a value"},
      {{"sync", "--db"}, "--db needs a value"},
      {{"sync", "--db", db, "--"}, "needs a command"},
      {{"sync", "--db", db, "--dry-run", "--", "true"}, "no dry run"},
      {{"apply", "--db", db}, "needs the .json file"},
      {{"apply", path("none.json"), "--db", db}, "cannot read"},
      {{"apply", "plan.json", "--db", db, "--allow-shrink"}, "does not take --allow-shrink"},
      {{"pull", "--db", db, "--db", db}, "one database"},
  };
  for (const auto& [arguments, words] : cases) CHECK_SAYS(refusal(arguments), words);
  CHECK_FALSE(has("app.db"));
}

TEST_CASE_FIXTURE(Workspace, "a pipeline with a missing variable does not succeed") {
  write("configs/befly.common.json", R"({"db": {"type": "sqlite", "database": "app.db"}})");
  CHECK_SAYS(refusal({"sync", "--db", ""}), "--db is empty");
  CHECK_SAYS(refusal({"sync", "--db=", "--strict"}), "--db is empty");
  CHECK_SAYS(refusal({"sync"}, {"TABLESYNC_DB="}), "TABLESYNC_DB is empty");
  CHECK_SAYS(refusal({"sync"}, {"DATABASE_URL="}), "DATABASE_URL is empty");
  remove("configs");
  CHECK_SAYS(refusal({"sync"}), "no database is named");
  CHECK_FALSE(has("app.db"));
}

TEST_CASE_FIXTURE(Workspace, "a password is not shown, wherever it strays") {
  const std::string url = "mysql://app:hunter2@/shop?socket=" + path("none.sock");
  write("list", sqlite() + "\nmsql://app:hunter2@h/shop\n");
  const Strings cases[] = {
      {"sync", url},
      {"sync", "--db", url, "--verbose"},
      {"sync", "--db", url, "--db", url},
      {"sync", "--bd=" + url},
      {"sync", "--db" + url},
      {"sync", "--db", url, "-phunter2"},
      {"sync", "--db", url, "--password", "hunter2"},
      {"sync", "--db", url, "--strict=hunter2"},
      {"sync", "--db", url, "--wait", url},
      {"sync", "--db", url, "--naming", url},
      {"sync", "--db", url, "--out", url},
      {"sync", "--db", sqlite(), "--redis", url},
      {"sync", "--db", sqlite(), "--redis", "redis://:hunter2@?socket=" + path("none.sock")},
      {"sync", "--db", sqlite(), "--", "serve --db " + url},
      {"sync", "--db-list", url},
      {"sync", "--db-list", path("list")},
      {"plan", "--dialect", url},
      {"plan", "--dialect", "mysql", "--from", url},
      {"apply", url, "--db", url},
      {"apply", path("list"), "--db", url},
      {"pull", "--db", url},
      {url},
  };
  for (const Strings& arguments : cases) {
    for (const std::string format : {"text", "json", "markdown", "github"}) {
      const Finished finished = run(arguments, {"TABLESYNC_FORMAT=" + format});
      INFO(join(arguments, " "), "\n", finished.out, finished.err);
      CHECK(finished.status != 0);
      CHECK_FALSE(contains(finished.out + finished.err, "hunter2"));
    }
  }
}

}  // namespace
}  // namespace ts::test
