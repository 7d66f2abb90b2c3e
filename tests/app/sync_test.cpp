#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

TEST_CASE_FIXTURE(Workspace, "a database goes from pending to applied to in sync") {
  for (const std::string& engine : engines()) {
    const TestDatabase database(engine);
    const std::string pending = report(2, {"plan", "--db", database.url(), "--exit-code"});
    CHECK(at(pending, "status") == "pending");
    CHECK(at(pending, "steps.0.applied") == "false");

    const std::string applied = report(0, {"sync", "--db", database.url()});
    CHECK(at(applied, "version") == "1");
    CHECK(at(applied, "status") == "applied");
    CHECK(at(applied, "engine") == engine);
    CHECK(at(applied, "steps.0.table") == "user");
    CHECK(at(applied, "steps.0.applied") == "true");
    CHECK_SAYS(at(applied, "steps.0.summary.0"), "create table");
    CHECK_SAYS(at(applied, "steps.0.sql"), "CREATE TABLE");
    CHECK(at(applied, "error") == "null");
    CHECK_FALSE(contains(applied, setting("PASSWORD")));

    const std::string idle = report(0, {"sync", "--db", database.url()});
    CHECK(at(idle, "status") == "in_sync");
    CHECK(at(idle, "steps") == "[]");
    report(0, {"plan", "--db", database.url(), "--exit-code"});
  }
}

TEST_CASE_FIXTURE(Workspace, "what `plan` prints runs in the engine's own client") {
  table("note", R"({"body": {"name": "a\n; DROP TABLE x; --", "type": "string", "default": "'"}})");
  for (const std::string& engine : engines()) {
    const TestDatabase database(engine);
    const Finished plan = run({"plan", "--db", database.url(), "--out", path("out\nDROP")});
    CHECK_SAYS(plan.err, "warning[label_characters]");
    CHECK_SAYS(plan.out, "-- Wrote ");
    const Finished client = database.client(plan.out);
    CHECK_MESSAGE(client.status == 0, client.err);
    report(0, {"plan", "--db", database.url(), "--exit-code"});
  }
}

TEST_CASE_FIXTURE(Workspace, "a dry run is a plan, and creates no file") {
  CHECK(run({"sync", "--db", sqlite(), "--dry-run"}).out == run({"plan", "--db", sqlite()}).out);
  CHECK_FALSE(has("app.db"));
}

TEST_CASE_FIXTURE(Workspace, "an error in the files comes before any connection") {
  table("post", "{\n  \"id\": {\"name\": \"Id\", \"type\": \"number\"}}");
  const std::string json = report(4, {"sync", "--db", sqlite()});
  CHECK(at(json, "status") == "failed");
  CHECK(at(json, "diagnostics.0.file") == "tables/post.json");
  CHECK(at(json, "diagnostics.0.line") == "2");
  CHECK(at(json, "diagnostics.0.column") == "3");
  CHECK(at(json, "diagnostics.0.severity") == "error");
  CHECK(at(json, "diagnostics.0.code") == "reserved_field");
  CHECK_FALSE(has("app.db"));
}

TEST_CASE_FIXTURE(Workspace, "an engine's limits are errors for that engine alone") {
  table("post", R"({"body": {"name": "Body", "type": "string", "max": 20000}})");
  report(0, {"check"});
  report(0, {"check", "--dialect", "postgres"});
  report(4, {"check", "--dialect", "mariadb"});
  report(4, {"sync", "--db", "mysql://u@/db?socket=" + path("none.sock")});
}

TEST_CASE_FIXTURE(Workspace, "--strict makes errors of warnings") {
  table("post", R"({"body": {"name": "Body!", "type": "string"}})");
  CHECK(at(report(0, {"check"}), "diagnostics.0.severity") == "warning");
  CHECK(at(report(4, {"check", "--strict"}), "diagnostics.0.severity") == "error");
}

TEST_CASE_FIXTURE(Workspace, "--fail-on says which held changes give exit 3") {
  TestDatabase database("sqlite");
  const auto sync = [&](int status, const std::string& level) {
    return report(status, {"sync", "--db", database.url(), "--fail-on", level});
  };
  table("user", kUserWithBio);
  sync(0, "skipped");
  table("user", kUser);
  CHECK(at(sync(0, "blocked"), "held.0.reason") == "undeclared");
  sync(3, "skipped");

  database.sql(kTwinRows);
  table("user", kUniqueUser);
  table("post", kUser);
  report(3, {"plan", "--db", database.url(), "--exit-code"});
  const std::string json = report(3, {"sync", "--db", database.url()});
  CHECK(at(json, "status") == "applied");
  const std::string held = at(json, "held.0.level") == "blocked" ? "held.0." : "held.1.";
  CHECK(at(json, held + "reason") == "data");
  CHECK(at(json, held + "rows") == "2");
  CHECK_SAYS(database.sql(at(json, held + "query")), "twin");
  CHECK_FALSE(contains(json, "twin"));
  sync(0, "never");
}

TEST_CASE_FIXTURE(Workspace, "the policy's flags reach the plan") {
  TestDatabase database("mariadb");
  const std::string url = database.url();
  report(0, {"sync", "--db", url});
  database.sql(kTwinRows);
  table("user", replace_all(kUser, "50", "10"));
  CHECK(at(report(0, {"plan", "--db", url}), "held.0.reason") == "shrink");
  Strings plan = {"plan", "--db", url, "--allow-shrink", "--max-blocking-rows", "1"};
  CHECK(at(report(3, plan), "held.0.reason") == "blocking");
  plan.emplace_back("--allow-blocking");
  const std::string allowed = report(0, plan);
  CHECK_SAYS(at(allowed, "steps.0.hazards"), "blocks_writes");
  CHECK(at(allowed, "steps.0.estimated_rows") == "2");
  table("user", replace_all(kUser, R"("string", "max": 50)", R"("text")"));
  database.grant("pt-osc");
  plan.back() = "--online-tool=pt-osc";
  CHECK_SAYS(at(report(0, plan), "script"), "pt-online-schema-change");
}

TEST_CASE_FIXTURE(Workspace, "a column under the other naming rule names the flag that finds it") {
  table("user", R"({"md5": {"name": "Hash", "type": "string"}})");
  report(0, {"sync", "--db", sqlite(), "--naming", "legacy"});
  CHECK_SAYS(at(report(3, {"sync", "--db", sqlite()}), "held"), "--naming legacy");
}

TEST_CASE_FIXTURE(Workspace, "--from plans from an older project, with no database") {
  const Workspace old;
  table("user", kUserWithBio);
  for (const std::string& engine : engines()) {
    const std::string json = report(0, {"plan", "--dialect", engine, "--from", old.path()});
    CHECK(at(json, "steps.0.summary.0") == "add column bio");
    report(0, {"plan", "--dialect", engine, "--from", path(), "--exit-code"});
  }
  old.table("user", "[]");
  const std::string json = report(4, {"plan", "--dialect", "mysql", "--from", old.path()});
  CHECK_SAYS(at(json, "diagnostics.0.file"), old.path("tables/user.json"));
}

TEST_CASE_FIXTURE(Workspace, "after a good sync, the program becomes the command") {
  const Finished child =
      run({"sync", "--db", sqlite(), "--", "sh", "-c", "echo $0; exit 7", "--db"});
  CHECK(child.status == 7);
  CHECK(child.out.ends_with("applied.\n--db\n"));
  CHECK(run({"sync", "--db", sqlite(), "--", path("none")}).status == 127);

  // Of each mask, the 16 lowest signals: the C library keeps some high ones for its threads.
  const Strings signals = {"sed", "-nE", R"(s/^(Sig[BI]..).*(....)$/\1 \2/p)", "/proc/self/status"};
  Strings sync = {"sync", "--db", sqlite(), "--"};
  sync.insert(sync.end(), signals.begin(), signals.end());
  CHECK_SAYS(run(sync).out, test::run(signals).out);

  table("user", "[]");
  CHECK(run({"sync", "--db", sqlite(), "--", "touch", path("ran")}).status == 4);
  CHECK_FALSE(has("ran"));
}

TEST_CASE_FIXTURE(Workspace, "results that cannot be written are a failure") {
  Strings words = command({"plan", "--dialect", "sqlite"});
  words.insert(words.begin(), {"sh", "-c", R"("$@" >/dev/full)", "sh"});
  const Finished finished = test::run(words);
  CHECK(finished.status == 1);
  CHECK_SAYS(finished.err, "cannot write the results");
}

TEST_CASE_FIXTURE(Workspace, "a nullable unique field has no default, and loses the implied one") {
  constexpr const char* kOld = R"({"email": {"name": "E", "type": "string", "nullable": true,
                                             "unique": true, "default": ""}})";
  for (const std::string engine : {"mysql", "mariadb", "postgres", "sqlite"}) {
    INFO(engine);
    TestDatabase database(engine);
    remove("tables/extras");
    table("user", kOld);
    report(0, {"sync", "--db", database.url()});
    database.sql(R"(INSERT INTO "user" (id) VALUES (1))");
    const std::string files = replace_all(kOld, R"(, "default": "")", "");
    table("user", files);
    report(0, {"sync", "--db", database.url()});
    database.sql(R"(INSERT INTO "user" (id) VALUES (2), (3))");
    CHECK(database.sql(R"(SELECT id FROM "user" WHERE email IS NOT NULL)") == "1");

    table("user", files.substr(0, files.size() - 1) + R"(,
      "badge": {"name": "B", "type": "int", "nullable": true, "unique": true},
      "phone": {"name": "P", "type": "string", "nullable": true}})");
    table("extras/user", R"({"indexes": [{"fields": ["phone"], "unique": true}]})");
    CHECK(at(report(0, {"sync", "--db", database.url()}), "held") == "[]");
    database.sql(R"(INSERT INTO "user" (id) VALUES (4), (5))");
    CHECK(database.sql(R"(SELECT COUNT(badge) + COUNT(phone) FROM "user")") == "0");
    CHECK(at(report(0, {"plan", "--db", database.url()}), "steps") == "[]");
  }
}

TEST_CASE_FIXTURE(Workspace, "dropping an implied default leaves the files' fingerprint alone") {
  const auto fingerprint = [&](const std::string& name, const std::string& more) {
    table("user",
          R"({"a": {"name": "A", "type": "int", "nullable": true, "unique": true)" + more + "}}");
    report(0, {"sync", "--db", sqlite(name), "--release", "1"});
    return at(report(0, {"history", "--db", sqlite(name)}), "history.0.fingerprint");
  };
  const std::string implied = fingerprint("implied", "");
  CHECK(implied == fingerprint("same", R"(, "default": 0)"));
  CHECK(implied != fingerprint("other", R"(, "default": 1)"));
}

}  // namespace
}  // namespace ts::test
