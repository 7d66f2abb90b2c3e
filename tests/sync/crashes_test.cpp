// Signals, dead connections, missing rights and full disks.
#include <fmt/core.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "tests/sync/relay.hpp"
#include "tests/sync/stuck_run.hpp"

namespace ts::test {
namespace {

using fmt::format;

constexpr const char* kFirst = R"({"t": {"a": {"type": "number"}}})";
constexpr const char* kSecond = R"({"t": {"a": {"type": "number", "default": 1, "index": true}}})";

TEST_CASE("SIGINT and SIGTERM cancel the statement, and the report says what ran") {
  for (const std::string& engine : engines()) {
    for (const int number : {SIGINT, SIGTERM}) {
      INFO(engine << " " << number);
      StuckRun stuck(engine);
      Process& process = stuck.start();
      process.signal(number);
      const Finished finished = process.wait();
      CHECK(finished.status == 1);
      const auto report = nlohmann::json::parse(finished.out);
      CHECK_SAYS(report.at("error").get<std::string>(), "interrupted");
      CHECK(report.at("steps").at(0).at("applied") == !stuck.trial.is_sqlite());
      CHECK(report.at("steps").at(1).at("applied") == false);
      if (!stuck.trial.is_sqlite()) CHECK(stuck.session() == "");
      stuck.check_recovery();
    }
  }
}

TEST_CASE("after SIGKILL, the next run converges") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    StuckRun stuck(engine);
    Process& process = stuck.start();
    process.signal(SIGKILL);
    process.wait();
    stuck.check_recovery();
  }
}

TEST_CASE("a session that the server ends is a clear error") {
  for (const char* engine : {"mysql", "mariadb", "postgres"}) {
    CAPTURE(std::string(engine));
    StuckRun stuck(engine);
    Process& process = stuck.start();
    stuck.trial.sql(stuck.trial.is_mysql()
                        ? "KILL " + stuck.session()
                        : format("SELECT pg_terminate_backend({})", stuck.session()));
    const Finished finished = process.wait();
    CHECK(finished.status == 1);
    CHECK_SAYS(finished.out, "the connection to the database was lost");
    stuck.check_recovery();
  }
}

TEST_CASE("a network that goes silent does not hang the run") {
  StuckRun mysql("mysql");
  StuckRun postgres("postgres");
  Relay to_mysql(mysql.trial);
  Relay to_postgres(postgres.trial);
  const std::vector<Process*> processes = {&mysql.start(to_mysql.url()),
                                           &postgres.start(to_postgres.url())};
  to_mysql.go_silent();
  to_postgres.go_silent();
  for (Process* process : processes) {
    const Finished finished = process->wait();
    CHECK(finished.status == 1);
    CHECK_SAYS(finished.out, "the connection to the database was lost");
  }
}

TEST_CASE("a user who may only read can plan, and a sync names the cause") {
  for (const char* engine : {"mysql", "mariadb", "postgres"}) {
    CAPTURE(std::string(engine));
    Trial trial(engine);
    trial.sync_to(kFirst);
    trial.revoke_all();
    trial.grant("plan");
    const Address& reader = trial.address();
    CHECK(Database(reader, Access::Write, {}).sync(trial.wanted, {}).error == "");
    trial.set_files(kSecond);
    CHECK(Database(reader, Access::Read, {}).plan(trial.wanted, {}).steps.size() == 2);
    CHECK_SAYS(Database(reader, Access::Write, {}).sync(trial.wanted, {}).error,
               "lacks the permission");
  }
}

TEST_CASE("a database that is read-only passes while it is in sync, and else names the cause") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(kFirst);
    trial.run_options.wrap = [&](std::unique_ptr<Connection> connection) {
      connection->run({trial.is_sqlite()  ? "PRAGMA query_only = ON"
                       : trial.is_mysql() ? "SET SESSION TRANSACTION READ ONLY"
                                          : "SET default_transaction_read_only = on"});
      return connection;
    };
    CHECK(trial.sync().error == "");
    trial.set_files(kSecond);
    CHECK_SAYS(trial.sync().error, "the database is read-only");
  }
}

TEST_CASE("a full disk is named, and SQLite keeps all that it had") {
  Trial trial("sqlite");
  trial.sync_to(kFirst);
  trial.fill("t", "a", 5000);
  const Snapshot before = trial.snapshot();
  const std::string shape = trial.shape();
  trial.set_files(kSecond);
  trial.run_options.wrap = [&](std::unique_ptr<Connection> connection) {
    connection->run({"PRAGMA max_page_count = 1"});
    return connection;
  };
  const Outcome outcome = trial.sync();
  CHECK_SAYS(outcome.error, "disk is full");
  CHECK(outcome.applied == 0);
  CHECK(trial.shape() == shape);
  trial.check_kept(before);
}

}  // namespace
}  // namespace ts::test
