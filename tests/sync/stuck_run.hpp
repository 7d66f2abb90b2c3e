// The program, caught in the middle of a statement.
#pragma once

#include <optional>

#include "tests/sync/trial.hpp"

namespace ts::test {

// A sync that has created the table `first`, and waits behind an open transaction to change `t`.
class StuckRun {
 public:
  explicit StuckRun(const std::string& engine) : trial(engine) {
    trial.sync_to(R"({"t": {"a": {"type": "number"}}})");
    trial.fill("t", "a", 100);
    before_ = trial.snapshot();
    trial.set_files(R"({"first": {"a": {"type": "number"}},
                        "t": {"a": {"type": "number", "unique": true}}})");
    idle_ = trial.connect();
    idle_->run({"BEGIN", trial.is_sqlite() ? "SELECT * FROM t" : "UPDATE t SET a = a WHERE a = 1"});
  }

  // On SQLite, what waits is the commit.
  Process& start(const std::string& url = "") {
    process_.emplace(trial.command({"--format", "json", "--lock-timeout", "1m"}, url));
    await([&] { return trial.is_sqlite() ? !can_read() : !session().empty(); });
    return *process_;
  }

  // The number of the session that waits, if there is one.
  std::string session() {
    if (trial.is_mysql()) return join(trial.mysql_sessions("metadata lock"), ";");
    return trial.sql(
        "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = "
        "'Lock'");
  }

  void check_recovery() {
    idle_.reset();
    trial.run_options.wait = std::chrono::minutes(1);
    CHECK(trial.sync().error == "");
    trial.check_kept(before_);
    trial.check_in_sync();
    Trial direct(trial.server());
    direct.wanted = trial.wanted;
    direct.sync();
    CHECK(trial.shape() == direct.shape());
  }

  Trial trial;

 private:
  bool can_read() { return trial.client("SELECT COUNT(*) FROM t;").status == 0; }

  Snapshot before_;
  std::unique_ptr<Connection> idle_;
  std::optional<Process> process_;
};

}  // namespace ts::test
