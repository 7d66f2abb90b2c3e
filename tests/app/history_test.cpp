// Releases as the program sees them: flags, the times of files, and `history`.
#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

constexpr const char* kIndexExtras = R"({"indexes": [{"fields": ["email", "state"]}]})";

struct Deploys : Workspace {
  // Syncs `json` as the table user, from a file of that time.
  std::string sync(const std::string& json, const std::string& time, Strings flags = {},
                   int status = 0) const {
    table("user", json);
    REQUIRE(test::run({"touch", "--date", time, path("tables/user.json")}).status == 0);
    flags.insert(flags.begin(), {"sync", "--db", url});
    return report(status, flags);
  }

  std::string history() const { return report(0, {"history", "--db", url}); }

  std::string url = sqlite();
};

TEST_CASE_FIXTURE(Deploys, "without an ID, the times of the files give the order") {
  sync(kUser, "2025-01-01");
  sync(kUniqueUser, "2025-02-01 UTC");
  const std::string old = sync(kUser, "2025-01-01");
  CHECK(at(old, "steps") == "[]");
  CHECK(at(old, "held.0.reason") == "superseded");
  CHECK_SAYS(at(old, "held.0.message"), "the release of 2025-02-01T00:00:00Z is newer");
  sync(kUser, "2025-01-01", {"--fail-on", "skipped"}, 3);
  CHECK(at(sync(kUser, "2025-01-01", {"--dry-run", "--rollback"}), "status") == "pending");

  const std::string edited = sync(kUserWithBio, "2025-03-01");
  CHECK(at(edited, "status") == "applied");
  CHECK(at(edited, "warnings") == "[]");
  CHECK(at(sync(kUniqueUser, "2025-02-01", {"--rollback"}), "status") == "applied");
  CHECK(at(history(), "history.3.rollback") == "true");
}

TEST_CASE_FIXTURE(Deploys, "files that have been succeeded are older, whatever their times") {
  for (const char* time : {"now", "2025-01-01", "@0", "1985-10-26", "+2 days"}) {
    INFO(std::string(time));
    url = sqlite(time);
    sync(kUser, time);
    CHECK(at(sync(kUniqueUser, time), "status") == "applied");
    const std::string json = sync(kUser, time);
    CHECK(at(json, "steps") == "[]");
    CHECK_SAYS(at(json, "held.0.message"), "--rollback applies them");
    CHECK(at(sync(kUser, time, {"--rollback"}), "status") == "applied");
    CHECK(at(sync(kUser, time), "held") == "[]");
  }
}

TEST_CASE_FIXTURE(Deploys, "with equal or absurd times, files that are new add, and drop nothing") {
  sync(kUniqueUser, "@0");
  const std::string json = sync(kUserWithBio, "@0", {}, 3);
  CHECK(at(json, "steps.#") == "1");
  CHECK_SAYS(at(json, "warnings.0"), "give --release");
  CHECK_SAYS(at(sync(kUserWithBio, "@0", {}, 3), "held.0.message"),
             "do not show that they are newer");
  CHECK(at(sync(kUserWithBio, "@0", {"--release", "1"}), "status") == "applied");
}

TEST_CASE_FIXTURE(Deploys, "with times that do not tell, a rename is neither undone nor twinned") {
  sync(kUser, "@0");
  table("extras/user", R"({"fields": {"mail": {"renamedFrom": "email"}}})");
  REQUIRE(test::run({"touch", "--date", "@0", path("tables/extras/user.json")}).status == 0);
  sync(replace_all(kUser, "email", "mail"), "@0");
  remove("tables/extras/user.json");
  REQUIRE(test::run({"touch", "--date", "@0", path("tables/extras")}).status == 0);
  CHECK_SAYS(at(sync(kUserWithBio, "@0", {}, 3), "held.0.message"),
             "renamed email to mail. Nothing tells");
}

TEST_CASE_FIXTURE(Deploys, "views and the extras of a collection are edited like any file") {
  const auto edit = [&] {
    const std::string json = report(0, {"sync", "--db", url});
    CHECK(at(json, "status") == "applied");
    CHECK(at(json, "held") == "[]");
  };
  write("database/doc.schema.json",
        R"({"properties": {"a": {"bsonType": "int", "maximum": 9}, "b": {"bsonType": "int"}}})");
  table("extras/doc", R"({"triggers": [{"guard": "a != 3", "message": "No"}]})");
  write("views/one.jql", "db.collection('doc').field('a')");
  write("views/two.jql", "db.collection('doc').field('b')");
  edit();
  table("extras/doc", R"({"triggers": []})");
  edit();
  for (const char* view : {"views/one.jql", "views/two.jql"}) {
    remove(view);
    edit();
  }
}

TEST_CASE_FIXTURE(Deploys, "a missing folder does not hide a change that the service needs") {
  table("extras/user", R"({"indexes": [{"fields": ["a", "state"]}]})");
  sync(R"({"a": {"name": "A", "type": "int", "nullable": false}})", "2025-01-01");
  remove("tables/extras");
  const std::string json =
      sync(R"({"a": {"name": "A", "type": "int", "nullable": true}})", "now", {}, 3);
  CHECK_SAYS(json, "the whole folder tables/extras/ is missing");
}

TEST_CASE_FIXTURE(Deploys, "a deleted file is an edit, and a missing folder is none") {
  table("extras/user", kIndexExtras);
  sync(kUser, "2025-01-01");
  remove("tables/extras");
  for (const char* id : {"1", "2"}) {
    CHECK_SAYS(at(sync(kUser, "now", {"--release", id}), "held.0.message"),
               "the whole folder tables/extras/ is missing");
  }
  CHECK(at(sync(kUser, "now", {"--release", "2", "--rollback"}), "status") == "applied");

  url = sqlite("second");
  table("extras/user", kIndexExtras);
  sync(kUser, "2025-01-01");
  remove("tables/extras/user.json");
  CHECK(at(report(0, {"sync", "--db", url}), "status") == "applied");
}

TEST_CASE_FIXTURE(Deploys, "an ID comes from a flag, a variable or the file, and beats the times") {
  sync(kUniqueUser, "2025-01-01", {"--release", "1.10.0"});
  table("user", kUser);
  CHECK(at(report(0, {"sync", "--db", url}, {"TABLESYNC_RELEASE=1.9.0"}), "steps") == "[]");
  write("tablesync.json", R"({"release": "1.9.0"})");
  CHECK(at(report(0, {"plan", "--db", url}), "held.0.reason") == "superseded");
  CHECK(at(report(0, {"sync", "--db", url, "--no-history"}), "status") == "applied");
  CHECK(at(history(), "history.#") == "1");

  CHECK_SAYS(refusal({"sync", "--db", url, "--release", "abc123"}), "numbers with dots");
  CHECK_SAYS(refusal({"sync", "--db", url, "--rollback", "--no-history"}), "does not go with");
  write("tablesync.json", R"({"release": 1.10})");
  CHECK_SAYS(refusal({"check"}), "must be a string");
  write("tablesync.json", R"({"rollback": true})");
  CHECK_SAYS(refusal({"check"}), "only be given on the command line");
}

TEST_CASE_FIXTURE(Deploys, "the history has what ran and what was held, and no stored value") {
  for (const std::string& engine : engines()) {
    INFO(engine);
    TestDatabase database(engine);
    url = database.url();
    sync(kUser, "now", {"--release", "1"});
    database.sql(kTwinRows);
    sync(R"({"email": {"name": "Email", "type": "string", "max": 50, "unique": true},
             "bio": {"name": "简介", "type": "string", "default": "it's \\ \n 😀"}})",
         "now", {"--release", "2"}, 3);
    const std::string json = history();
    CHECK(at(json, "history.1.release") == "2");
    CHECK(at(json, "history.1.outcome") == "applied");
    CHECK(at(json, "history.1.fingerprint") != at(json, "history.0.fingerprint"));
    CHECK_SAYS(at(json, "history.1.steps.0.sql"), "😀");
    CHECK(at(json, "history.1.steps.0.milliseconds") != "null");
    CHECK(at(json, "history.1.held.0.reason") == "data");
    const std::string cells = database.sql("SELECT * FROM tablesync_history");
    CHECK_FALSE(contains(cells, "twin"));
    CHECK_FALSE(contains(cells, setting("PASSWORD")));
    for (const char* format : {"text", "markdown", "github"}) {
      CHECK_SAYS(run({"history", "--db", url, "--format", format}).out, "sync of release 2");
    }
    CHECK_FALSE(contains(report(0, {"pull", "--db", url, "--force"}), "tablesync_history"));
  }
}

TEST_CASE_FIXTURE(Deploys, "a failed run is recorded with its error") {
  TestDatabase database("postgres");
  url = database.url();
  const auto reader = block_next_sync(database);
  report(1, {"sync", "--db", url, "--wait", "0", "--lock-timeout", "50ms"});
  const std::string json = history();
  CHECK(at(json, "history.1.outcome") == "failed");
  CHECK_SAYS(at(json, "history.1.error"), "gave up");
  CHECK(at(json, "history.1.steps.0.milliseconds") == "null");
}

TEST_CASE_FIXTURE(Deploys,
                  "`apply` records the plan's release, and the history makes no plan stale") {
  sync(kUser, "2025-01-01");
  const std::string plan = at(
      sync(kUniqueUser, "2025-01-01", {"--dry-run", "--release", "2", "--out", path()}), "files.1");
  sync(kUser, "2025-01-01", {"--release", "1"});
  for (int time = 0; time < 2; ++time) report(0, {"apply", plan, "--db", url});
  CHECK(at(history(), "history.#") == "3");
  CHECK(at(history(), "history.2.command") == "apply");
  CHECK(at(sync(kUser, "now", {"--release", "1"}), "held.0.reason") == "superseded");

  report(0, {"apply", plan, "--db", url, "--release", "3"});
  CHECK(at(history(), "history.3.outcome") == "in_sync");
  CHECK_SAYS(at(sync(kUser, "now", {"--release", "2.5"}), "held.0.message"), "release 3");
}

TEST_CASE_FIXTURE(Deploys, "an account that cannot use the history is warned, and syncs") {
  TestDatabase mysql("mysql");
  url = mysql.url();
  mysql.sql_as_superuser("REVOKE INSERT ON `$db`.* FROM $db");
  std::string json = sync(kUser, "now", {"--release", "1"});
  CHECK(at(json, "status") == "applied");
  CHECK_SAYS(at(json, "warnings.0"), "tablesync_history was not written");

  TestDatabase postgres("postgres");
  url = postgres.url();
  sync(kUser, "now", {"--release", "1"});
  postgres.sql_as_superuser("ALTER TABLE tablesync_history OWNER TO CURRENT_USER");
  json = sync(kUniqueUser, "now", {"--release", "2"});
  CHECK(at(json, "status") == "applied");
  CHECK_SAYS(at(json, "warnings.0"), "tablesync_history cannot be read");
  CHECK_SAYS(run({"sync", "--db", url, "--release", "2"}).err, "warning: tablesync_history");
  report(1, {"history", "--db", url});
}

TEST_CASE_FIXTURE(Deploys, "behind a pooler, a new release with nothing to change still boots") {
  const TestDatabase database("postgres");
  report(0, {"sync", "--db", database.url()});
  url = replace_all(database.url(), setting("POSTGRES_PORT"), setting("PGBOUNCER_PORT"));
  CHECK_SAYS(at(sync(kUser, "now", {"--release", "1"}), "warnings.0"), "pooler");
}

TEST_CASE_FIXTURE(Deploys, "a damaged history is replaced, and a later format is left alone") {
  TestDatabase database("sqlite");
  url = database.url();
  sync(kUser, "now", {"--release", "1"});
  database.sql("UPDATE tablesync_history SET versions = '[[', details = 'x'");
  CHECK_SAYS(at(sync(kUniqueUser, "now", {"--release", "2"}), "warnings.0"), "damaged");
  CHECK(at(sync(kUser, "now", {"--release", "1"}), "held.0.reason") == "superseded");
  CHECK_SAYS(at(history(), "warnings.0"), "run 1");

  database.sql("UPDATE tablesync_history SET format = 2");
  CHECK_SAYS(at(sync(kUserWithBio, "now", {"--release", "3"}), "warnings.0"), "it has format 2");
  CHECK(at(history(), "history.#") == "2");
}

TEST_CASE_FIXTURE(Deploys, "a table of the user's that has the name stays the user's") {
  table("tablesyncHistory", kUser);
  sync(kUser, "now");
  CHECK(at(sync(kUniqueUser, "now"), "warnings") == "[]");
  CHECK_SAYS(refusal({"sync", "--db", url, "--release", "1"}), "which a table file takes");
  remove("tables/tablesyncHistory.json");
  CHECK_SAYS(at(sync(kUser, "now", {"--release", "1"}), "warnings.0"),
             "another table has that name");
}

}  // namespace
}  // namespace ts::test
