// MySQL's TIMESTAMP in a job, where the session's zone repeats an hour each autumn.
#include <fmt/core.h>

#include "tests/sync/job_trial.hpp"

namespace ts::test {
namespace {

constexpr const char* kLocalTime = "SET time_zone = 'test/autumn'";
constexpr const char* kBothPasses = "1729989000;1729992600";  // each is 02:30 there

// Its rows are one hour apart, and read the same in the zone of the run.
class AutumnTrial : public Trial {
 public:
  AutumnTrial(const std::string& engine, const std::string& key) : Trial(engine), key_(key) {
    for (const char* rows :
         {"time_zone VALUES (9001, 'N')", "time_zone_name VALUES ('test/autumn', 9001)",
          "time_zone_transition_type VALUES (9001, 0, 7200, 1, 'S'), (9001, 1, 3600, 0, 'W')",
          "time_zone_transition VALUES (9001, 1711846800, 0), (9001, 1729990800, 1)"}) {
      sql_as_superuser(fmt::format("INSERT IGNORE INTO mysql.{}", rows));
    }
    grant("copy");
    declare("smallint");
    REQUIRE(sync().error == "");
    connect()->run({"SET time_zone = '+00:00'",
                    "INSERT INTO t (id, n, at) VALUES (1, 1, '2024-10-27 00:30:00'), "
                    "(2, 2, '2024-10-27 01:30:00')"});
    policy.online = true;
    run_options.wrap = [](std::unique_ptr<Connection> connection) {
      connection->run({kLocalTime});
      return connection;
    };
  }

  // MariaDB gives a NOT NULL column with no default no second name.
  void declare(std::string_view type, std::string_view name = "at", std::string_view more = "") {
    set_files(fmt::format(
        R"({{"extras/t": {{"table": "t", "primaryKey": [{}], "columns": {{"id": {{"type": "int"}},
          "n": {{"type": "{}"}}, "{}": {{"type": "timestamptz", "nullable": {},
          "native": {{"mysql": "timestamp", "mariadb": "timestamp"}}{}}}}}}}}})",
        key_, type, name, server() == "mariadb" && !contains(key_, "at"), more));
  }

  void pause_job() {
    run_options.deadline = std::chrono::steady_clock::now();
    REQUIRE(sync().paused);
    run_options.deadline.reset();
  }

  void write_as_the_service() const { connect()->run({kLocalTime, "UPDATE t SET n = n + 1"}); }

  std::string times_in(const std::string& column) {
    return sql(fmt::format("SELECT UNIX_TIMESTAMP({}) FROM t ORDER BY id", column));
  }

 private:
  std::string key_;
};

TEST_CASE("the server's own copy keeps both passes of a repeated hour, beside 31 February") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    AutumnTrial trial(engine, R"("id")");
    trial.connect()->run({"SET sql_mode = 'ALLOW_INVALID_DATES'",
                          "ALTER TABLE t ADD d DATE DEFAULT '2020-02-01'",
                          "UPDATE t SET d = '2020-02-31'"});
    trial.policy.online = false;
    trial.declare("int");
    CHECK(trial.sync().error == "");
    CHECK(trial.times_in("at") == kBothPasses);
    CHECK(trial.sql("SELECT DISTINCT d FROM t") == "2020-02-31");
  }
}

TEST_CASE("a copy keeps both passes of a repeated hour, and its comparison tells them apart") {
  for (const std::string& engine : my_helper_engines()) {
    CAPTURE(engine);
    AutumnTrial trial(engine, R"("id")");
    trial.declare("int");
    trial.pause_job();
    trial.write_as_the_service();
    trial.sql(fmt::format("UPDATE {} SET at = FROM_UNIXTIME(1729989000)", copy_sql(trial)));
    CHECK_SAYS(trial.sync().error, "1 row that the copy lacks, or has wrong");

    trial.pause_job();
    trial.connect()->run({kLocalTime, "UPDATE t SET n = 0 WHERE id = 2"});
    CHECK(trial.sync().error == "");
    trial.declare("bigint");
    CHECK(trial.sync().applied > 0);
    CHECK(trial.times_in("at") == kBothPasses);
  }
}

TEST_CASE("both names of a TIMESTAMP keep both passes of a repeated hour") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    AutumnTrial trial(engine, R"("id")");
    trial.declare("smallint", "seen", R"(, "renamedFrom": "at", "keepOld": true)");
    REQUIRE(trial.sync().error == "");
    trial.write_as_the_service();
    CHECK(trial.times_in("at") == kBothPasses);
    CHECK(trial.times_in("seen") == kBothPasses);
    trial.sql("UPDATE t SET seen = FROM_UNIXTIME(1700000000) WHERE id = 1");
    trial.sql("UPDATE t SET at = FROM_UNIXTIME(1600000000) WHERE id = 2");
    CHECK(trial.times_in("at") == "1700000000;1600000000");
    CHECK(trial.times_in("seen") == "1700000000;1600000000");
  }
}

TEST_CASE("a write to a TIMESTAMP's new name counts, though its text stays the same") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    AutumnTrial trial(engine, R"("id")");
    const auto writer = trial.connect();
    writer->run({"SET sql_mode = ''", "INSERT INTO t (id, n, at) VALUES (3, 3, 0)"});
    trial.declare("smallint", "seen", R"(, "renamedFrom": "at", "keepOld": true)");
    REQUIRE(trial.sync().error == "");
    trial.write_as_the_service();
    trial.sql("CREATE TABLE later AS SELECT at FROM t WHERE id = 2");
    writer->run({kLocalTime, "UPDATE t JOIN later SET t.seen = later.at WHERE id = 1"});
    CHECK(trial.sql("SELECT UNIX_TIMESTAMP(at), UNIX_TIMESTAMP(seen) FROM t WHERE id = 1") ==
          "1729992600|1729992600");
    trial.declare("smallint", "seen");
    CHECK(trial.sync().applied > 0);
    CHECK(trial.sql("SHOW COLUMNS FROM t LIKE 'at'") == "");
    CHECK(trial.sql("SELECT seen FROM t WHERE id = 3") == "0000-00-00 00:00:00");
  }
}

TEST_CASE("a declared trigger sees a TIMESTAMP move from one pass to the other") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    AutumnTrial trial(engine, R"("id")");
    trial.set_files(R"({"extras/t": {"table": "t", "primaryKey": ["id"], "columns": {
      "id": {"type": "int"}, "n": {"type": "smallint"}, "moved": {"type": "bigint", "default": 0},
      "at": {"type": "timestamptz", "nullable": true,
             "native": {"mysql": "timestamp", "mariadb": "timestamp"}}},
      "triggers": [{"touch": "moved", "when": ["at"]}]}})");
    REQUIRE(trial.sync().error == "");
    trial.sql("CREATE TABLE later AS SELECT at FROM t WHERE id = 2");
    trial.connect()->run({kLocalTime, "UPDATE t JOIN later SET t.at = later.at, n = n + 1"});
    // Which row moves depends on whether the server passes the value on as text.
    const std::string rows = trial.sql("SELECT UNIX_TIMESTAMP(at), moved > 0 FROM t ORDER BY id");
    CHECK_MESSAGE((rows == "1729989000|0;1729989000|1" || rows == "1729992600|1;1729992600|0"),
                  rows);
  }
}

TEST_CASE("a table with a TIMESTAMP in its primary key gets no job") {
  for (const std::string& engine : my_helper_engines()) {
    CAPTURE(engine);
    AutumnTrial trial(engine, R"("id", "at")");
    trial.declare("bigint");
    const Outcome outcome = trial.sync();
    CHECK(outcome.applied == 0);
    REQUIRE(outcome.plan.held.size() == 1);
    CHECK_SAYS(outcome.plan.held.front().message, "its primary key has the TIMESTAMP at");
  }
}

}  // namespace
}  // namespace ts::test
