#include <deque>

#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

TEST_CASE_FIXTURE(Workspace, "a fleet may mix engines, and is reported in the order given") {
  std::deque<TestDatabase> databases;
  std::string list = "\xEF\xBB\xBF# tenants\r\n\r\n";
  for (int round = 0; round < 2; ++round) {
    for (const std::string& engine : engines()) {
      list += databases.emplace_back(engine).url() + "\r\n";
    }
  }
  write("list", list);
  table("post", R"({"body": {"name": "Body!", "type": "string"}})");
  const std::string json = report(0, {"sync", "--db-list", path("list"), "--jobs", "8"});
  CHECK(at(json, "diagnostics.#") == "1");
  REQUIRE(at(json, "databases.#") == std::to_string(databases.size()));
  for (std::size_t i = 0; i < databases.size(); ++i) {
    const std::string entry = at(json, "databases." + std::to_string(i));
    CHECK(at(entry, "engine") == databases[i].server());
    CHECK(at(entry, "status") == "applied");
    CHECK(databases[i].sql("SELECT COUNT(*) FROM post") == "0");
  }
  CHECK_FALSE(contains(json, setting("PASSWORD")));
}

TEST_CASE_FIXTURE(Workspace, "one failure does not stop the others, and the gravest code wins") {
  TestDatabase blocked("sqlite");
  report(0, {"sync", "--db", blocked.url()});
  blocked.sql(kTwinRows);
  table("user", kUniqueUser);
  report(3, {"plan", "--exit-code", "--db", sqlite(), "--db", blocked.url()});
  const std::string json =
      report(1, {"sync", "--db", blocked.url(), "--db", sqlite("no/folder"), "--db", sqlite()});
  CHECK(at(json, "status") == "failed");
  CHECK(at(json, "error") == "1 of 3 databases had an error");
  CHECK(at(json, "databases.0.exit_code") == "3");
  CHECK(at(json, "databases.1.exit_code") == "1");
  CHECK(at(json, "databases.2.status") == "applied");

  const std::string text = run({"sync", "--db", blocked.url(), "--db", sqlite()}).out;
  CHECK(text.starts_with(blocked.url() +
                         ": nothing to run, 1 change blocked.\n  user:\n    blocked"));
  CHECK(text.ends_with("\n2 databases: 1 in sync, 1 with changes held back.\n"));
}

TEST_CASE_FIXTURE(Workspace, "a failed canary stops the rest") {
  Strings sync = {"sync", "--db", sqlite("first"), "--db", sqlite("no/folder"), "--db", sqlite()};
  sync.insert(sync.end(), {"--jobs", "3", "--canary", "2"});
  CHECK_SAYS(at(report(1, sync), "databases.2.error"), "a canary failed");
  CHECK_FALSE(has("app.db"));
  sync.back() = "1";
  CHECK(at(report(1, sync), "databases.2.status") == "applied");
}

TEST_CASE_FIXTURE(Workspace, "a bad line in the list stops the run before any database") {
  write("list", sqlite() + "\nnonsense\n");
  CHECK_SAYS(refusal({"sync", "--db-list", path("list")}), "list:2");
  CHECK_FALSE(has("app.db"));
  write("list", "# none yet\n");
  CHECK_SAYS(refusal({"sync", "--db-list", path("list")}), "lists no database");
}

TEST_CASE_FIXTURE(Workspace, "200 databases get one line each") {
  std::string list;
  for (int i = 0; i < 200; ++i) list += sqlite("tenant" + std::to_string(i)) + "\n";
  write("list", list);
  const Finished finished = run({"sync", "--db-list", path("list"), "--jobs=16", "--canary=5"});
  CHECK(finished.status == 0);
  CHECK(split(finished.out, '\n').size() == 201);
  CHECK(finished.out.ends_with("\n200 databases: 200 changed.\n"));
  CHECK(at(report(0, {"plan", "--db-list", path("list"), "--exit-code"}), "databases.#") == "200");
}

}  // namespace
}  // namespace ts::test
