// Rolling deploys with no release ID, in which neither times nor folders can be trusted.
#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <random>

#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

using FilesTime = std::optional<std::int64_t>;

class Replicas : public Trial {
 public:
  explicit Replicas(const std::string& engine) : Trial(engine) {
    enforces_permissions = is_postgres();
  }

  Outcome boot(const std::string& files, FilesTime time, const std::string& lost_folder = "") {
    policy.deployment = Deployment{"", false, [time] { return time; }};
    set_files(files);
    if (!lost_folder.empty()) lose_folder(lost_folder);
    Outcome outcome = sync();
    REQUIRE(outcome.error == "");
    return outcome;
  }

  // The server's own description is the same afterwards.
  void old_boot(const std::string& files, FilesTime time, const std::string& lost_folder = "") {
    const std::string before = oracle()->describe();
    const Outcome outcome = boot(files, time, lost_folder);
    for (const Step& step : outcome.plan.steps) FAIL_CHECK(join(step.summary, ", "));
    CHECK((oracle()->describe() == before));
    CHECK_FALSE(contains(held_of(outcome.plan), "blocked"));
  }
};

// Each bit of `rules` gives the project one.
std::string files_with(unsigned rules) {
  const auto has = [&](unsigned bit) { return ((rules >> bit) & 1U) != 0; };
  nlohmann::json files = nlohmann::json::parse(R"json({"u": {},
      "t": {"a": {"type": "int"}, "b": {"type": "number", "nullable": true, "default": null}},
      "s.schema": {"permission": {"read": true}, "properties": {
        "owner": {"bsonType": "string"}, "n": {"bsonType": "int"}}}})json");
  if (has(0)) files["t"]["a"]["unique"] = true;
  if (has(1)) files["extras/t"]["fields"]["b"]["references"] = "u.id";
  if (has(2)) files["extras/t"]["indexes"] = {{{"fields", {"a", "b"}}, {"unique", true}}};
  if (has(3)) files["extras/s"]["triggers"].push_back({{"archive", "gone"}});
  if (has(4)) files["extras/s"]["triggers"].push_back({{"guard", "n != 3"}, {"message", "No"}});
  if (has(5)) files["s.schema"]["properties"]["n"]["minimum"] = 1;
  if (has(6)) files["s.schema"]["permission"]["read"] = "doc.owner == auth.uid";
  if (has(7)) files["views/w"] = "db.collection('u').field('id')";
  return files.dump();
}

constexpr unsigned kRules = 8;

TEST_CASE("no order of boots, times and missing folders lets older files undo newer ones") {
  for_each_seed(2, [](const std::string& engine, unsigned seed) {
    Replicas db(engine);
    std::mt19937 random(seed);
    std::vector<unsigned> releases = {0};
    db.boot(files_with(0), 1);
    for (std::int64_t now = 2; now < 12; ++now) {
      const unsigned rules = releases.back() | (1U << (random() % kRules));
      INFO("rules " << rules << " after " << releases.back());
      CHECK(
          held_of(db.boot(files_with(rules), seed % 2 == 0 ? FilesTime(now) : FilesTime()).plan) ==
          "");
      releases.push_back(rules);
      for (int boots = 0; boots < 2; ++boots) {
        const std::vector<FilesTime> times = {std::nullopt, 1, now, now + 100};
        const unsigned old = releases[random() % releases.size()];
        const Strings folders = {"", "", "tables/extras", "views"};
        const std::string& lost = folders[random() % folders.size()];
        INFO("booting " << old << " without " << lost);
        db.old_boot(files_with(old), times[random() % times.size()], lost);
      }
    }
  });
}

TEST_CASE("files that the history has never seen are older by their time, and by the catalog") {
  constexpr unsigned kAll = (1U << kRules) - 1;
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Replicas created(engine);
    created.boot(files_with(kAll), 9);
    created.old_boot(files_with(0), 7);

    Replicas adopted(engine);
    adopted.sync_to(files_with(0));
    adopted.boot(files_with(kAll), 9);
    adopted.old_boot(files_with(0), 10);
  }
}

TEST_CASE("a release that had nothing to run is known as an older one too") {
  const auto files = [](const char* a, const char* b) {
    return fmt::format(R"({{"t": {{"a": {{"type": "int"{}}}{}}}}})", a, b);
  };
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Replicas db(engine);
    db.enforces_permissions = false;
    db.boot(files("", R"(, "b": {"type": "int"})"), 1);
    CHECK(db.boot(files("", ""), 2).applied == 0);
    db.boot(files(R"(, "unique": true)", ""), 3);
    db.old_boot(files("", ""), 4);
  }
}

TEST_CASE("a developer's edits need no flag, though they take a rule away") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Replicas db(engine);
    std::int64_t now = 0;
    for (unsigned rules = (1U << kRules) - 1; rules != 0; rules &= rules - 1) {
      CHECK(held_of(db.boot(files_with(rules), ++now).plan) == "");
      db.policy.deployment.reset();
      db.check_in_sync();
    }
  }
}

TEST_CASE("files that were older by their time, or have none, stay so at a later boot") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Replicas db(engine);
    db.boot(files_with(0b1000111), 9);
    db.old_boot(files_with(0), 7);
    db.old_boot(files_with(0), 10);
    const std::string before = db.oracle()->describe();
    for (int boots = 0; boots < 2; ++boots) {
      CHECK(contains(held_of(db.boot(files_with(0b1000010), std::nullopt).plan),
                     "blocked superseded"));
      CHECK((db.oracle()->describe() == before));
    }
  }
}

TEST_CASE("with no record of a table, only an ID or --rollback takes a rule from it") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Replicas db(engine);
    db.boot(files_with((1U << kRules) - 1), 9);
    db.sql("DROP TABLE tablesync_history");
    const std::string before = db.oracle()->describe();
    // Both side folders are there.
    const std::string files = files_with(0b10001100);
    for (int boots = 0; boots < 2; ++boots) {
      const Plan plan = db.boot(files, 10).plan;
      CHECK_SAYS(held_of(plan), "t.a blocked superseded");
      for (const Step& step : plan.steps) FAIL_CHECK(join(step.summary, ", "));
      CHECK((db.oracle()->describe() == before));
    }
    db.policy.deployment = Deployment{"1"};
    CHECK(held_of(db.sync().plan) == "");
    db.sql("INSERT INTO t (a, b) VALUES (1, 7), (1, 8)");
  }
}

TEST_CASE("a release that the database has missed is older, if one of its tables shows that") {
  const auto files = [](const char* first, const char* second) {
    return fmt::format(
        R"({{"s": {{"a": {{"type": "int"{}}}}}, "t": {{"a": {{"type": "int"{}}}}}}})", first,
        second);
  };
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Replicas db(engine);
    db.enforces_permissions = false;
    db.boot(files("", ""), 1);
    db.boot(files(R"(, "index": true)", R"(, "unique": true)"), 2);
    for (const int time : {3, 4}) db.old_boot(files("", R"(, "index": true)"), time);
  }
}

TEST_CASE("a missing folder undoes nothing, with no history and under a new ID") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Replicas db(engine);
    db.enforces_permissions = false;
    const std::string files = replace_all(files_with(0b10011110), R"("default":null,)", "");
    db.sync_to(files);
    const std::string before = db.oracle()->describe();
    db.sql("DROP TABLE IF EXISTS tablesync_history");
    for (const char* folder : {"tables/extras", "views"}) {
      db.set_files(files);
      db.lose_folder(folder);
      db.policy.deployment = Deployment{"2"};
      CHECK(db.sync().plan.steps.empty());
      db.sql("DROP TABLE tablesync_history");
      CHECK((db.oracle()->describe() == before));
    }

    Replicas later(engine);
    later.boot(files, 1);
    later.old_boot(files, 2, "tables/extras");
  }
}

TEST_CASE("files from before the client role open nothing") {
  if (engines_among({"postgres"}).empty()) return;
  constexpr unsigned kOwners = 1U << 6U;
  Replicas db("postgres");
  db.enforces_permissions = false;
  db.boot(files_with(0), 1);
  db.enforces_permissions = true;
  db.boot(files_with(kOwners), 2);
  db.old_boot(files_with(0), 3);
}

TEST_CASE("a run that cannot read the history drops nothing") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Replicas db(engine);
    db.enforces_permissions = false;
    db.boot(files_with(0b10111), 1);
    db.sql("UPDATE tablesync_history SET format = 99");
    db.old_boot(files_with(0), 2);
  }
}

TEST_CASE("a rollback renames a table back, with its view and its named check") {
  const auto files = [](const std::string& name, const char* more) {
    return fmt::format(R"json({{"extras/{0}": {{"table": "{0}", "primaryKey": ["id"]{1},
        "columns": {{"id": {{"type": "int"}}}}, "checks": [{{"name": "few", "sql": "id IN (1, 2)"}}]}},
        "views/w": "db.collection('{0}').field('id')"}})json",
                       name, more);
  };
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.policy.deployment = Deployment{"1"};
    trial.sync_to(files("t", ""));
    trial.sql("INSERT INTO t VALUES (1)");
    const oracle::Facts before = trial.oracle()->facts();
    trial.policy.deployment = Deployment{"2"};
    trial.sync_to(files("u", R"(, "renamedFrom": "t")"));
    trial.policy.deployment = Deployment{"1", true};
    CHECK(held_of(trial.sync_to(files("t", "")).plan) == "");
    CHECK((trial.oracle()->facts() == before));
    CHECK(trial.sql("SELECT id FROM w") == "1");
  }
}

TEST_CASE("a longer field is not skipped for a release that the history has never seen") {
  for (const std::string& engine : engines_among({"mysql", "mariadb", "postgres"})) {
    Trial trial(engine);
    trial.policy.deployment = Deployment{"20261231"};
    trial.sync_to(R"({"t": {"a": {"type": "varchar", "max": 10}}})");
    trial.policy.deployment = Deployment{"2.2.0"};
    CHECK(held_of(trial.sync_to(R"({"t": {"a": {"type": "varchar", "max": 20}}})").plan) ==
          "t.a blocked superseded");
  }
}

}  // namespace
}  // namespace ts::test
