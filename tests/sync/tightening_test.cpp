// When a change of permissions takes effect.
#include "tests/sync/client_trial.hpp"

namespace ts::test {
namespace {

nlohmann::json staff() {
  return nlohmann::json::parse(
      R"json({"staff.schema": {"permission": {"read": true}, "properties": {
      "_id": {}, "pay": {"bsonType": "int"}, "tag": {"bsonType": "string", "permission": {"read": "auth.uid != null"}}}},
      "views/tags": "db.collection('staff').field('tag')"})json");
}

void hire(Client& client) {
  client.sync_to(staff().dump());
  client.sql("INSERT INTO staff (_id, pay, tag) VALUES ('ann', 1, 'a'), ('bob', 2, 'b')");
}

nlohmann::json tightened(nlohmann::json files) {
  nlohmann::json& schema = files["staff.schema"];
  schema["permission"]["read"] = "doc._id == auth.uid";
  for (const char* field : {"pay", "tag"}) {
    schema["properties"][field]["permission"]["read"] = false;
  }
  return files;
}

void check_tightened(Client& client) {
  CHECK(client.as({{"sub", "ann"}}, "SELECT _id FROM staff") == "ann");
  CHECK(client.as({{"sub", "ann"}}, "SELECT _id, tag FROM tags") == "ann|NULL");
  CHECK(client.sql(
            "SELECT attname FROM pg_attribute WHERE attrelid = 'staff'::regclass AND attnum > 0 "
            "AND has_column_privilege('$db_client', attrelid, attnum, 'SELECT')") == "_id");
}

TEST_CASE("tightening never waits") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  hire(client);
  client.sql("ALTER TABLE staff ALTER pay TYPE int");
  nlohmann::json files = tightened(staff());
  SUBCASE("for a job that begins, or that is paused") {
    SUBCASE("paused") { client.pause(); }
    SUBCASE("new") {}
    client.set_files(files.dump());
    client.pause();
  }
  SUBCASE("for a job that ends in the same run") {
    client.policy.online = true;
    client.policy.max_blocking_rows = 0;
    client.sync_to(files.dump());
  }
  SUBCASE("for another run's job, which also keeps a new field back") {
    client.pause();
    files["staff.schema"]["properties"]["open"] = {{"bsonType", "bool"}};
    files["staff.schema"]["permission"]["read"] =
        "doc._id == auth.uid || !doc.open && doc._id == 'eve'";
    files["staff.schema"]["properties"]["open"]["permission"]["read"] = false;
    bool has_met = false;
    const RunOptions plain = client.run_options;
    const Schema first = client.wanted;
    intercept(client.run_options, [&](const Strings& statements, bool has_run) {
      if (has_run || has_met || !contains(join(statements, ";"), "ANALYZE")) return;
      has_met = true;
      client.set_files(files.dump());
      const Outcome other =
          Database(client.address(), Access::Write, plain).sync(client.wanted, client.policy);
      CHECK(other.error == "");
      CHECK_SAYS(held_of(other.plan), "staff.open blocked in_progress");
      check_tightened(client);
    });
    client.open().sync(first, client.policy);
    client.run_options = plain;
    REQUIRE(has_met);
  }
  SUBCASE("for a change that is held back") {
    files["staff.schema"]["properties"]["pay"]["bsonType"] = "bool";
    CHECK_SAYS(held_of(client.sync_to(files.dump()).plan), "staff.pay blocked");
  }
  check_tightened(client);
  REQUIRE(client.sync().error == "");
  client.check_in_sync();
  check_tightened(client);
}

TEST_CASE("a rule with get() denies until its function can be kept from clients") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  hire(client);
  nlohmann::json files = staff();
  for (const auto& [name, file] : files.get<nlohmann::json::object_t>()) {
    if (name.starts_with("views/")) files.erase(name);
  }
  client.sync_to(files.dump());
  client.sql("DROP SCHEMA tablesync_public");
  files["staff.schema"]["permission"]["read"] =
      "doc._id == auth.uid || get(`database.staff.${auth.uid}`).pay == 1";
  const Outcome outcome = client.sync_to(files.dump());
  CHECK(held_of(outcome.plan) == "staff blocked permission");
  client.check_in_sync();
  CHECK(client.as({{"sub", "ann"}}, "SELECT _id FROM staff") == "ann");
  SUBCASE("by the fix") { client.run_fixes(outcome.plan); }
  SUBCASE("by the account") { client.sql_as_superuser("GRANT CREATE ON DATABASE $db TO $db"); }
  CHECK(held_of(client.sync_to(files.dump()).plan) == "");
  client.check_in_sync();
  CHECK(client.as({{"sub", "ann"}}, "SELECT _id FROM staff ORDER BY 1") == "ann;bob");
}

// Only the files' times differ between an old replica and an edit that is taken back.
TEST_CASE("a run whose stricter rule counts as older does not pass for one that has applied it") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  const auto boot = [&](const nlohmann::json& read, std::int64_t time) {
    nlohmann::json files = staff();
    files["staff.schema"]["permission"]["read"] = read;
    client.policy.deployment = Deployment{"", false, [time] { return time; }};
    return held_of(client.sync_to(files.dump()).plan);
  };
  CHECK(boot(false, 1) == "");
  CHECK(boot(true, 2) == "");
  client.sql("INSERT INTO staff (_id) VALUES ('ann')");
  CHECK_FALSE(contains(boot(false, 1), "blocked"));
  CHECK_SAYS(boot(false, 3), "staff blocked superseded");
  CHECK(client.in_role("client", "SELECT _id FROM staff") == "ann");
  client.policy.deployment->rollback = true;
  CHECK(held_of(client.sync().plan) == "");
  CHECK(client.in_role("client", "SELECT _id FROM staff") == "");
}

TEST_CASE("files that cannot show that they are newer open nothing, whatever else they change") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  nlohmann::json files = staff();
  files["staff.schema"]["permission"]["read"] = false;
  files["staff.schema"]["properties"]["note"] = {{"bsonType", "int"}};
  client.policy.deployment = Deployment();
  client.sync_to(files.dump());
  client.sql("INSERT INTO staff (_id) VALUES ('ann')");
  SUBCASE("with no times") {}
  SUBCASE("with no history") { client.sql("DROP TABLE tablesync_history"); }
  for (int boots = 0; boots < 2; ++boots) {
    CHECK_SAYS(held_of(client.sync_to(staff().dump()).plan), "staff blocked superseded");
    CHECK(client.in_role("client", "SELECT _id FROM staff") == "");
  }
}

}  // namespace
}  // namespace ts::test
