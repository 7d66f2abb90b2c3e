// What the manual's GRANT statements allow, and what an account with fewer rights gets.
#include "schema/lists.hpp"
#include "sync/saved/script.hpp"
#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

constexpr const char* kLinked = R"({"u": {"a": {"type": "string", "unique": true}},
  "t": {"uId": {"type": "number"}}, "extras/t": {"fields": {"uId": {"references": "u.id"}}},
  "s.schema": {"properties": {"n": {"bsonType": "int", "minimum": 1}}}})";

constexpr const char* kEdited =
    R"({"u": {"b": {"type": "string", "unique": true}, "c": {"type": "array_text"}},
  "extras/u": {"fields": {"b": {"renamedFrom": "a"}}}, "v": {"a": {"type": "number"}},
  "t": {"uId": {"type": "number"}}, "extras/t": {"fields": {"uId": {"references": "u.id"}}}})";

constexpr const char* kPlain = R"({"t": {"a": {"type": "int", "unique": true}}})";
constexpr const char* kRenamed =
    R"({"t": {"b": {"type": "int", "unique": true}}, "extras/t": {"fields": {"b": {"renamedFrom": "a"}}}})";

TEST_CASE("the account for plan gets the plan of the account for sync") {
  for (const std::string& engine : engines_among({"mysql", "mariadb", "postgres"})) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(kLinked);
    trial.set_files(kEdited);
    const std::string script = trial.script();
    trial.revoke_all();
    trial.grant("plan");
    CHECK(trial.script() == script);
    CHECK(held_of(trial.plan()) == "");
    CHECK_SAYS(trial.sync().error, "lacks the permission");
  }
}

TEST_CASE("with SELECT alone, keys and checks are seen") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(kLinked);
    trial.revoke_all();
    trial.sql("GRANT SELECT ON $db.* TO $db");
    trial.check_in_sync();
    CHECK(held_of(trial.plan()) == "");
    const Catalog live = trial.open(Access::Read).read_everything();
    REQUIRE(find_named(live.tables, "t")->foreign_keys.size() == 1);
    CHECK(find_named(live.tables, "t")->foreign_keys.front().target_table == "u");
  }
}

TEST_CASE("rights through a role count") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(kPlain);
    trial.revoke_all();
    trial.sql("CREATE ROLE $db_role");
    trial.sql("GRANT ALL ON $db.* TO $db_role");
    trial.sql("GRANT $db_role TO $db");
    trial.sql(engine == "mysql" ? "SET DEFAULT ROLE $db_role TO $db"
                                : "SET DEFAULT ROLE $db_role FOR $db");
    CHECK(held_of(trial.sync_to(kRenamed).plan) == "");
    trial.sql("DROP ROLE $db_role");
  }
}

TEST_CASE("a view or a key in another database holds what would break it") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(kPlain);
    Trial other(engine);
    const std::string ours = trial.address().database;
    other.sql("GRANT SELECT, SHOW VIEW, REFERENCES ON $db.* TO " + ours);
    other.sql("CREATE VIEW v AS SELECT a FROM " + ours + ".t");
    other.sql("CREATE TABLE child (a INT, FOREIGN KEY (a) REFERENCES " + ours + ".t (a))");
    trial.set_files(kRenamed);
    CHECK(held_of(trial.plan()) == "t.b blocked dependency; t.b blocked dependency");  // its index
    CHECK_SAYS(trial.script(), other.address().database + ".v");
    trial.set_files(R"({"t": {"a": {"type": "bigint", "unique": true}}})");
    CHECK(held_of(trial.plan()) == "t.a blocked dependency");
    CHECK_SAYS(trial.script(), other.address().database + ".child");
  }
}

TEST_CASE("a plan that takes LOCK TABLES for granted applies without it") {
  for (const std::string& engine : engines_among({"mysql"})) {
    Trial trial(engine);
    trial.sync_to(kPlain);
    trial.sql("INSERT INTO t (a) VALUES (1)");
    trial.set_files(
        R"({"t": {"a": {"type": "int", "unique": true}, "b": {"type": "array_text"}}})");
    REQUIRE(contains(trial.script(), "LOCK TABLES"));
    const SavedPlan saved = trial.saved_plan();
    trial.sql("REVOKE LOCK TABLES ON $db.* FROM $db");
    CHECK(trial.open().apply(saved).error == "");
    CHECK(trial.sql("SELECT b FROM t") == "[]");
    trial.check_in_sync();
  }
}

TEST_CASE("--schema says which table is meant") {
  for (const std::string& engine : engines_among({"postgres"})) {
    Trial trial(engine);
    trial.sync_to(kPlain);
    trial.sql_as_superuser("CREATE SCHEMA app AUTHORIZATION $db");
    trial.sql_as_superuser("ALTER ROLE $db SET search_path = app, public");
    CHECK(run(trial.command()).status == 3);
    CHECK(run(trial.command({"--schema", "public"})).status == 0);
    CHECK(trial.sql("SELECT to_regclass('app.t')") == "NULL");
    CHECK(run(trial.command({"--schema", "app"})).status == 0);
    CHECK(trial.sql("SELECT COUNT(*) FROM app.t") == "0");
  }
}

TEST_CASE("the estimate of a table's rows is a current one") {
  for (const std::string& engine : engines_among({"mysql"})) {
    Trial trial(engine);
    trial.sync_to(kPlain);
    trial.set_files(R"({"t": {"a": {"type": "bigint", "unique": true}}})");
    trial.plan();
    trial.fill("t", "a", 20'000);
    CHECK(trial.plan().steps.at(0).estimated_rows.value_or(0) > 10'000);
  }
}

}  // namespace
}  // namespace ts::test
