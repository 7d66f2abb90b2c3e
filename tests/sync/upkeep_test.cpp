// What breaks the service's writes while the tables match their files: a run mends it, or blocks.
#include <fmt/core.h>

#include "tests/sync/job_trial.hpp"

namespace ts::test {
namespace {

constexpr const char* kTouched = R"({"t": {"a": {"type": "int"}, "at": {"type": "bigint"}},
    "extras/t": {"triggers": [{"touch": "at"}, {"archive": "gone"}]}})";

constexpr const char* kCustomer = R"({"customer": {"a": {"type": "int"}}})";
constexpr const char* kCoupons = R"({"customer": {"a": {"type": "int"}},
    "coupon": {"customerId": {"type": "number"}},
    "extras/coupon": {"fields": {"customerId": {"references": "customer.id"}}}})";

// A further account or role of MySQL's, which no other test has.
class Grantee {
 public:
  Grantee(Trial& trial, const std::string& kind) : trial_(trial), kind_(kind) {
    trial.sql(fmt::format("CREATE {} $db_other", kind));
  }
  ~Grantee() { drop(); }

  void drop() { trial_.accepts(fmt::format("DROP {} IF EXISTS $db_other", kind_)); }

 private:
  Trial& trial_;
  std::string kind_;
};

// Gives each of the database's triggers to $db_other.
void give_triggers_away(Trial& trial) {
  const std::string rest = "FROM information_schema.TRIGGERS WHERE TRIGGER_SCHEMA = '$db'";
  const auto connection = trial.connect();
  connection->run({"SET sql_mode = 'STRICT_ALL_TABLES'"});
  for (const std::string& name : split(trial.sql("SELECT TRIGGER_NAME " + rest), ';')) {
    const std::string text =
        connection->query(fmt::format("SHOW CREATE TRIGGER `{}`", name)).first().text(2);
    connection->run({fmt::format("DROP TRIGGER `{}`", name)});
    connection->run({fmt::format("CREATE DEFINER = {}_other{}", trial.address().user,
                                 text.substr(text.find(" TRIGGER ")))});
  }
}

TEST_CASE("the triggers of an account that is gone are made anew") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(kTouched);
    trial.sql("INSERT INTO t (a) VALUES (1), (2)");
    Grantee other(trial, "USER");
    give_triggers_away(trial);
    other.drop();
    REQUIRE_FALSE(trial.accepts("UPDATE t SET a = a + 2"));
    CHECK(held_of(trial.sync().plan) == "");
    trial.sql("UPDATE t SET a = a + 2");
    trial.sql("DELETE FROM t WHERE a = 3");
    CHECK(trial.sql("SELECT a, at > 0 FROM gone") == "3|1");
    trial.check_in_sync();
  }
}

TEST_CASE("so are those of a pair and of a paused job") {
  for (const std::string& engine : my_helper_engines()) {
    for (const JobKind kind : {JobKind::KeepOld, JobKind::WidenId}) {
      INFO(engine << ", job " << static_cast<int>(kind));
      JobTrial trial(engine, kind, 3);
      if (kind == JobKind::WidenId) REQUIRE(trial.step().paused);
      if (kind == JobKind::KeepOld) trial.sync();
      Grantee other(trial, "USER");
      give_triggers_away(trial);
      other.drop();
      REQUIRE_FALSE(trial.accepts("INSERT INTO t (a, code) VALUES (9, 9)"));
      trial.policy.online = false;
      CHECK(trial.sync().error == "");
      trial.sql("INSERT INTO t (a, code) VALUES (9, 9)");
      trial.policy.online = true;
      CHECK(trial.sync().error == "");
      CHECK(trial.sql(kind == JobKind::KeepOld ? "SELECT SUM(b) FROM t" : "SELECT SUM(a) FROM t") ==
            "15");
      trial.check_in_sync();
    }
  }
}

TEST_CASE("MariaDB's account gets no trigger by the rights of a role, which would not hold") {
  if (engines_among({"mariadb"}).empty()) return;
  Trial trial("mariadb");
  trial.sync_to(R"({"t": {"a": {"type": "int"}, "at": {"type": "bigint"}}})");
  const Grantee role(trial, "ROLE");
  const auto leave_only_the_role = [&] {
    trial.revoke_all();
    trial.sql("GRANT ALL ON $db.* TO $db_other");
    trial.sql("GRANT $db_other TO $db");
    trial.sql("SET DEFAULT ROLE $db_other FOR $db");
  };
  leave_only_the_role();
  trial.sql("INSERT INTO t (a) VALUES (1)");
  Plan plan = trial.sync_to(kTouched).plan;
  CHECK(held_of(plan) == "t blocked permission; t blocked permission");
  trial.sql("UPDATE t SET a = 2");
  trial.run_fixes(plan);
  CHECK(held_of(trial.sync().plan) == "");

  leave_only_the_role();
  REQUIRE_FALSE(trial.accepts("UPDATE t SET a = 3"));
  plan = trial.sync().plan;
  CHECK(held_of(plan) == "t blocked permission");
  trial.run_fixes(plan);
  trial.sql("UPDATE t SET a = 3");
  trial.check_in_sync();
}

TEST_CASE("a trigger whose account has lost a privilege is blocked until its fix has run") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(kTouched);
    trial.sql("INSERT INTO t (a) VALUES (1)");
    trial.sql("REVOKE INSERT ON $db.* FROM $db");
    REQUIRE_FALSE(trial.accepts("DELETE FROM t"));
    const Plan plan = trial.sync().plan;
    CHECK(held_of(plan) == "t blocked permission");
    trial.run_fixes(plan);
    trial.sql("DELETE FROM t");
    trial.check_in_sync();
  }
}

TEST_CASE("a saved plan adds no column beside a trigger that has come to copy whole rows") {
  if (engines_among({"postgres"}).empty()) return;
  Trial trial("postgres");
  trial.sync_to(R"({"t": {"a": {"type": "int"}}})");
  trial.set_files(R"({"t": {"a": {"type": "int"}, "b": {"type": "int"}}})");
  const SavedPlan saved = trial.saved_plan();
  trial.sql(R"(CREATE TABLE gone (LIKE t); CREATE FUNCTION keep() RETURNS trigger LANGUAGE plpgsql
      AS 'BEGIN INSERT INTO gone SELECT old.*; RETURN old; END';
      CREATE TRIGGER keep AFTER DELETE ON t FOR EACH ROW EXECUTE FUNCTION keep())");
  const Outcome outcome = trial.open().apply(saved, std::nullopt, false);
  CHECK(outcome.stale);
  CHECK_SAYS(outcome.error, "the trigger keep");
}

TEST_CASE("a function whose owner has lost the table is blocked until its fix has run") {
  if (engines_among({"postgres"}).empty()) return;
  Trial trial("postgres");
  trial.sync_to(kTouched);
  trial.sql("INSERT INTO t (a) VALUES (1)");
  const std::string function =
      trial.sql("SELECT proname FROM pg_proc WHERE proname ~ 'archive.*delete'");
  trial.sql_as_superuser(
      fmt::format("ALTER FUNCTION {} OWNER TO {}", function, trial.client_role()));
  REQUIRE_FALSE(trial.accepts("DELETE FROM t"));
  const Plan plan = trial.sync().plan;
  CHECK(held_of(plan) == "t blocked permission");
  trial.run_fixes(plan);
  trial.sql("DELETE FROM t");
  trial.check_in_sync();
}

TEST_CASE("a pair that has lost a trigger is blocked on MySQL too") {
  for (const std::string& engine : my_servers()) {
    JobTrial trial(engine, JobKind::KeepOld, 3);
    trial.sync();
    trial.sql(fmt::format(R"(DROP TRIGGER "{}")",
                          trial.sql("SELECT MIN(TRIGGER_NAME) FROM information_schema.TRIGGERS "
                                    "WHERE TRIGGER_SCHEMA = '$db'")));
    const Plan plan = trial.sync().plan;
    CHECK(held_of(plan) == "t blocked dependency");
    trial.run_fixes(plan);
    trial.sql("INSERT INTO t (a, code) VALUES (9, 9)");
    CHECK(trial.sql("SELECT b FROM t WHERE code = 9") == "9");
    CHECK(held_of(trial.sync().plan) == "");  // it takes the administrator's triggers over
    trial.check_in_sync();
  }
}

TEST_CASE("a paused job does not outlive a column that is dropped by hand") {
  for (const std::string& engine : helper_engines()) {
    for (const bool online : {false, true}) {
      INFO(engine << ", online " << online);
      JobTrial trial(engine, JobKind::WidenId, 3);
      trial.sql("ALTER TABLE t ADD spare int");
      REQUIRE(trial.step().paused);
      trial.sql("ALTER TABLE t DROP COLUMN spare");
      trial.policy.online = online;
      CHECK(trial.sync().error == "");
      trial.sql("INSERT INTO t (a, code) VALUES (9, 9)");
      CHECK(trial.sql("SELECT SUM(a) FROM t") == "15");
    }
  }
}

TEST_CASE("a plain sync leaves a paused job, and the check that comes after it") {
  const auto files = [](int length) {
    return fmt::format(
        R"({{"t.schema": {{"properties": {{"a": {{"bsonType": "string", "maxLength": {}}}}}}}}})",
        length);
  };
  for (const std::string& engine : helper_engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    if (trial.is_mysql()) trial.grant("copy");
    trial.sync_to(files(40));
    trial.sql("INSERT INTO t (_id, a) VALUES ('1', 'x'), ('2', 'y')");
    trial.policy.online = true;
    trial.run_options.deadline = std::chrono::steady_clock::now();
    REQUIRE(trial.sync_to(files(100)).paused);
    const std::string helpers = trial.helpers();
    trial.run_options = {};
    trial.policy.online = false;
    CHECK(held_of(trial.sync().plan) == "t.a blocked in_progress; t.a blocked in_progress");
    CHECK(trial.helpers() == helpers);
    trial.policy.online = true;
    CHECK(held_of(trial.sync().plan) == "");
    CHECK(trial.accepts("UPDATE t SET a = repeat('x', 100)"));
    trial.check_in_sync();
  }
}

TEST_CASE("a new name that was not filled takes the old one's values, though the files forget it") {
  for (const std::string& engine : job_engines()) {
    CAPTURE(engine);
    JobTrial trial(engine, JobKind::KeepOld, 3);
    REQUIRE(trial.step().paused);
    const Outcome outcome = trial.sync_to(
        R"({"t": {"b": {"type": "int", "index": true}, "code": {"type": "int", "unique": true}}})");
    CHECK(held_of(outcome.plan) == "");
    CHECK(trial.sql("SELECT b FROM t ORDER BY id") == "1;2;3");
    CHECK_FALSE(contains(trial.oracle()->describe(), kHelperPrefix));
    trial.check_in_sync();
  }
}

TEST_CASE("a job compares times by their values") {
  const auto files = [](int digits) {
    return fmt::format(R"json({{"extras/t": {{"table": "t", "primaryKey": ["id"], "columns": {{
        "id": {{"type": "int"}}, "a": {{"type": "time({0})"}}, "b": {{"type": "datetime({0})"}}}}}}}})json",
                       digits);
  };
  for (const std::string& engine : job_engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    if (trial.is_mysql()) trial.grant("copy");
    trial.sync_to(files(0));
    trial.sql("INSERT INTO t VALUES (1, '10:00:01', '2026-01-31 10:00:01')");
    trial.policy.online = true;
    CHECK(held_of(trial.sync_to(files(3)).plan) == "");
    CHECK(trial.sql("SELECT id FROM t WHERE a = '10:00:01' AND b = '2026-01-31 10:00:01'") == "1");
    trial.check_in_sync();
  }
}

TEST_CASE("a rename that was cut off before its archive's trigger is finished") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(kTouched);
    trial.sql("INSERT INTO t (a) VALUES (7)");
    trial.sql("ALTER TABLE t RENAME COLUMN a TO b");
    trial.sync_to(R"({"t": {"b": {"type": "int"}, "at": {"type": "bigint"}}, "extras/t": {
        "fields": {"b": {"renamedFrom": "a"}}, "triggers": [{"touch": "at"}, {"archive": "gone"}]}})");
    trial.sql("DELETE FROM t");
    CHECK(trial.sql("SELECT b FROM gone") == "7");
    trial.check_in_sync();
  }
}

TEST_CASE("a foreign key whose test was cut off is tested by the next run") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(
        R"({"customer": {"a": {"type": "int"}}, "coupon": {"customerId": {"type": "number"}}})");
    trial.set_files(kCoupons);
    intercept(trial.run_options, [&](const Strings& statements, bool has_run) {
      if (!contains(join(statements, ";"), "FOREIGN KEY")) return;
      if (has_run) throw DatabaseError(Fault::Lost, "injected");
      trial.sql("INSERT INTO coupon (customer_id) VALUES (7)");
    });
    CHECK_SAYS(trial.sync().error, "injected");
    trial.run_options = {};
    CHECK(held_of(trial.sync().plan) == "coupon.customer_id blocked data");
    trial.sql("DELETE FROM coupon");
    CHECK(held_of(trial.sync().plan) == "");
    CHECK_FALSE(contains(trial.oracle()->describe(), "untested"));
    trial.check_in_sync();
  }
}

TEST_CASE("open sessions go on through a PL/pgSQL function that reads a column of a new type") {
  if (engines_among({"postgres"}).empty()) return;
  for (const bool online : {false, true}) {
    CAPTURE(online);
    Trial trial("postgres");
    trial.sync_to(R"({"t": {"n": {"type": "int"}}})");
    trial.sql(R"(
      CREATE FUNCTION test() RETURNS trigger LANGUAGE plpgsql AS
        'BEGIN IF new.n < 0 THEN RETURN NULL; END IF; RETURN new; END';
      CREATE TRIGGER test BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION test();
      CREATE FUNCTION top() RETURNS text LANGUAGE plpgsql AS
        'DECLARE m t.n%TYPE; BEGIN SELECT MAX(n) INTO m FROM t; RETURN m; END';
      INSERT INTO t (n) VALUES (1); SELECT top())");
    trial.policy.online = online;
    trial.sync_to(R"({"t": {"n": {"type": "bigint"}}})");
    trial.sql("INSERT INTO t (n) VALUES (5000000000)");
    CHECK(trial.sql("SELECT top()") == "5000000000");
  }
}

TEST_CASE("the key of a table whose files are gone is blocked while it refuses a DELETE") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.policy.deployment = Deployment{};
    trial.sync_to(kCoupons);
    CHECK(held_of(trial.sync_to(kCustomer).plan) == "");
    trial.sql("INSERT INTO customer (id) VALUES (1)");
    trial.sql("INSERT INTO coupon (customer_id) VALUES (1)");
    const Plan plan = trial.sync().plan;
    CHECK(held_of(plan) == "coupon blocked undeclared");
    trial.run_fixes(plan);
    CHECK(held_of(trial.sync().plan) == "");
    trial.sql("DELETE FROM customer");
    CHECK(trial.sql("SELECT customer_id FROM coupon") == "1");
  }
}

TEST_CASE("the key of a newer release's table is skipped") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.policy.deployment = Deployment{};
    trial.sync_to(kCustomer);
    trial.sync_to(kCoupons);
    trial.sql("INSERT INTO customer (id) VALUES (1)");
    trial.sql("INSERT INTO coupon (customer_id) VALUES (1)");
    CHECK(held_of(trial.sync_to(kCustomer).plan) == "coupon skipped superseded");
  }
}

TEST_CASE("a table whose name differs only in case gets no twin") {
  for (const std::string& engine : engines_among({"mysql", "mariadb", "postgres"})) {
    CAPTURE(engine);
    Trial trial(engine);
    if (trial.is_mysql() && trial.sql("SELECT @@lower_case_table_names") != "0") continue;
    trial.sql(R"(CREATE TABLE "Invoice" (id bigint PRIMARY KEY))");
    CHECK(held_of(trial.sync_to(R"({"invoice": {"a": {"type": "int"}}})").plan) ==
          "invoice blocked naming");
  }
}

}  // namespace
}  // namespace ts::test
