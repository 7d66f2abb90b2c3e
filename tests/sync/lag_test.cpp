// A job on a server that a real replica follows.
#include <fmt/core.h>

#include "tests/sync/job_trial.hpp"

namespace ts::test {
namespace {

using fmt::format;
using namespace std::chrono_literals;

// On MySQL and MariaDB, the usual server follows the one database.
class Replica {
 public:
  explicit Replica(const Trial& source, const std::string& engine)
      : address(source.admin()), is_postgres_(source.is_postgres()), is_mysql_(engine == "mysql") {
    const std::string name = address.database;
    address.port = std::stoi(setting(is_postgres_ ? "POSTGRES_STANDBY_PORT"
                                     : is_mysql_  ? "MYSQL_PORT"
                                                  : "MARIADB_PORT"));
    address.database = is_postgres_ ? "postgres" : "mysql";
    connection_ = connect(address, Access::Write);
    address.database = name;
    if (is_postgres_) return;
    const std::string login = format(
        "{0}_HOST = '127.0.0.1', {0}_PORT = {1}, {0}_USER = 'tester', {0}_PASSWORD = '{2}', "
        "{0}_SSL = 1",
        is_mysql_ ? "SOURCE" : "MASTER", source.address().port, address.password);
    connection_->run(
        is_mysql_
            ? Strings{format("CHANGE REPLICATION SOURCE TO {}, SOURCE_AUTO_POSITION = 1", login),
                      format("CHANGE REPLICATION FILTER REPLICATE_WILD_DO_TABLE = ('{}.%')", name)}
            : Strings{format("CHANGE MASTER TO {}, MASTER_USE_GTID = slave_pos", login),
                      format("SET GLOBAL replicate_wild_do_table = '{}.%'", name)});
    resume();
  }

  void pause() {
    connection_->run({is_postgres_ ? "SELECT pg_wal_replay_pause()" : "STOP REPLICA"});
  }
  void resume() {
    connection_->run({is_postgres_ ? "SELECT pg_wal_replay_resume()" : "START REPLICA"});
  }

  // Empty while the query fails.
  std::string value(const std::string& query) const {
    try {
      return connect(address, Access::Read)->query(query).first().text(0);
    } catch (const DatabaseError&) {
      return "";
    }
  }

  Address address;

 private:
  bool is_postgres_;
  bool is_mysql_;
  std::unique_ptr<Connection> connection_;
};

TEST_CASE("a job pauses while a replica lags, and the replica ends up with the same table") {
  for (const std::string& engine : job_engines()) {
    CAPTURE(engine);
    JobTrial trial(engine + "_logged", JobKind::Widen, 8000);
    Replica replica(trial, engine);
    await([&] { return replica.value("SELECT COUNT(*) FROM t") == "8000"; });
    replica.pause();
    trial.run_options = {.wait = 500ms, .replicas = {replica.address}, .max_lag = 2ms};
    const Outcome outcome = trial.sync();
    REQUIRE(outcome.paused);
    CHECK_SAYS(outcome.plan.held.at(0).message, "waiting for a replica to catch up");
    if (trial.is_postgres()) {
      trial.sql_as_superuser("GRANT pg_read_all_stats TO $db");
      trial.run_options.replicas.clear();
      CHECK(trial.sync().paused);
    }

    replica.resume();
    trial.run_options.wait = 1min;
    CHECK(trial.sync().error == "");
    trial.sql("UPDATE t SET a = 5000000000 WHERE id = 1");
    await(
        [&] { return replica.value("SELECT SUM(a) FROM t") == trial.sql("SELECT SUM(a) FROM t"); });
    if (!trial.is_postgres()) replica.pause();
  }
}

}  // namespace
}  // namespace ts::test
