#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

// A database that has `user`, and a saved plan that gives it a unique index.
struct Reviewed : Workspace {
  TestDatabase database;
  std::string saved;

  explicit Reviewed(const std::string& engine) : database(engine) {
    report(0, {"sync", "--db", database.url()});
    table("user", kUniqueUser);
    saved = report(0, {"plan", "--db", database.url(), "--out", path("out/plans")});
    remove("tables");
  }

  std::string file(int number) const { return at(saved, "files." + std::to_string(number)); }

  std::string apply(int status) const {
    return report(status, {"apply", file(1), "--db", database.url()});
  }
};

TEST_CASE("a saved plan is applied once, and its down script undoes it") {
  for (const std::string& engine : engines()) {
    Reviewed plan(engine);
    CHECK(plan.file(0).ends_with(".sql"));
    CHECK(plan.file(1).ends_with(".json"));
    CHECK(plan.file(2).ends_with(".down.sql"));
    CHECK_SAYS(read_whole(plan.file(0)), at(plan.saved, "script"));

    plan.database.sql(R"(INSERT INTO "user" (email) VALUES ('new since the review'))");
    CHECK(at(plan.apply(0), "steps.0.sql") == at(plan.saved, "steps.0.sql"));
    CHECK_FALSE(plan.database.accepts(kTwinRows));
    CHECK(at(plan.apply(0), "status") == "in_sync");

    const Finished undone = plan.database.client(read_whole(plan.file(2)));
    CHECK_MESSAGE(undone.status == 0, undone.err);
    CHECK(plan.database.accepts(kTwinRows));
  }
}

TEST_CASE("a plan is stale once its table or the rows that it checked have changed") {
  for (const std::string& engine : engines()) {
    Reviewed plan(engine);
    plan.database.sql(kTwinRows);
    CHECK_SAYS(at(plan.apply(6), "error"), "2 rows");
    plan.database.sql(R"(DELETE FROM "user")");
    plan.database.sql(R"(ALTER TABLE "user" ADD by_hand INT)");
    CHECK_SAYS(at(plan.apply(6), "error"), "by_hand");
    CHECK(plan.database.accepts(kTwinRows));
  }
}

TEST_CASE("an altered file is refused, and one with other line ends is not") {
  Reviewed plan("sqlite");
  const std::string name = plan.file(1).substr(plan.path().size() + 1);
  const std::string text = plan.read(name);
  plan.write(name, replace_all(text, "UNIQUE INDEX", "INDEX"));
  CHECK_SAYS(at(plan.apply(6), "error"), "altered");
  plan.write(name, text.substr(0, text.size() / 2));
  plan.apply(6);
  plan.write(name, "\xEF\xBB\xBF" + replace_all(text, "\n", "\r\n"));
  CHECK(at(plan.apply(0), "status") == "applied");
}

TEST_CASE("a plan is for one engine") {
  const Reviewed plan("sqlite");
  const TestDatabase other("postgres");
  CHECK_SAYS(plan.report(6, {"apply", plan.file(1), "--db", other.url()}), "is for sqlite");
}

TEST_CASE_FIXTURE(Workspace, "a plan made with no database can be applied to one") {
  for (const std::string& engine : engines()) {
    const TestDatabase database(engine);
    const std::string saved = report(0, {"plan", "--dialect", engine, "--out", path()});
    report(0, {"apply", at(saved, "files.1"), "--db", database.url()});
    report(0, {"plan", "--db", database.url(), "--exit-code"});
    CHECK(at(report(0, {"apply", at(saved, "files.1"), "--db", database.url()}), "steps") == "[]");
  }
}

TEST_CASE_FIXTURE(Workspace, "plans of the same second get names of their own") {
  const std::string json = report(0, {"plan", "--db", sqlite(), "--db", sqlite(), "--db", sqlite(),
                                      "--jobs", "3", "--out", path("out")});
  CHECK(at(json, "databases.2.files.#") == "3");
  CHECK(split(test::run({"ls", path("out")}).out, '\n').size() == 9);
}

TEST_CASE_FIXTURE(Workspace, "an empty plan writes nothing") {
  report(0, {"sync", "--db", sqlite()});
  report(0, {"plan", "--db", sqlite(), "--out", path("out")});
  report(0, {"sync", "--db", sqlite(), "--out", path("out")});
  CHECK_FALSE(has("out"));
}

TEST_CASE_FIXTURE(Workspace, "`sync --out` records the steps that ran, and no other") {
  TestDatabase database("mariadb");
  CHECK(at(report(0, {"sync", "--db", database.url(), "--out", path()}), "files.#") == "3");
  table("article", kUser);
  table("user", kUserWithBio);
  const auto reader = database.connect();
  reader->run({"BEGIN", R"(SELECT * FROM "user")"});
  const std::string json = report(
      1, {"sync", "--db", database.url(), "--out", path(), "--lock-timeout=50ms", "--wait=0"});
  CHECK(at(json, "steps.0.applied") == "true");
  CHECK(at(json, "steps.1.applied") == "false");
  CHECK(at(json, "files.#") == "1");
  const std::string record = read_whole(at(json, "files.0"));
  CHECK_SAYS(record, "CREATE TABLE `article`");
  CHECK_FALSE(contains(record, "bio"));
  CHECK_FALSE(contains(record, setting("PASSWORD")));
}

}  // namespace
}  // namespace ts::test
