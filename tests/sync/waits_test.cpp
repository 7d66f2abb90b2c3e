// Other sessions: their open transactions, and the rows that they write while a run is under way.
#include <fmt/core.h>

#include <future>
#include <utility>

#include "schema/lists.hpp"
#include "tests/sync/job_trial.hpp"

namespace ts::test {
namespace {

using namespace std::chrono_literals;

constexpr const char* kOneField = R"({"t": {"a": {"type": "string", "nullable": true}}})";

// Runs `statement` in another session, just before the run's first statement that has `words`.
void race(Trial& trial, const std::string& words, const std::string& statement) {
  auto is_due = std::make_shared<bool>(true);
  intercept(trial.run_options, [=, &trial](const Strings& statements, bool) {
    if (contains(join(statements, ";"), words) && std::exchange(*is_due, false)) {
      trial.sql(statement);
    }
  });
}

// Nobody else writes to SQLite while its one transaction is open.
Strings servers() { return engines_among({"mysql", "mariadb", "postgres"}); }

TEST_CASE(
    "behind an open transaction, a run backs off, names the session, and gets through later") {
  for (const std::string& engine : engines()) {
    for (const char* files :
         {R"({"t": {"a": {"type": "string", "nullable": true}, "b": {"type": "array_text"}}})",
          R"({"t": {"a": {"type": "string", "nullable": true, "index": true}}})"}) {
      INFO(engine << " " << files);
      Trial trial(engine);
      trial.sync_to(kOneField);
      if (trial.is_mysql()) trial.grant("sessions");
      const auto idle = trial.connect();
      idle->run({"BEGIN", "INSERT INTO t (a) VALUES ('open')"});
      trial.set_files(files);
      trial.run_options = {.lock_timeout = 100ms, .wait = 300ms};
      const Outcome refused = trial.sync();
      CHECK(refused.applied == 0);
      CHECK_SAYS(refused.error, "gave up after 300ms");
      if (!trial.is_sqlite()) CHECK_SAYS(refused.error, fmt::format("session {} ", idle->id()));
      CHECK(trial.sql("SELECT COUNT(*) FROM t") == "0");

      bool is_open = true;
      trial.run_options.wait = 60s;
      trial.run_options.on_progress = [&](const Progress& progress) {
        if (progress.elapsed > 200ms && std::exchange(is_open, false)) idle->run({"COMMIT"});
      };
      CHECK(trial.sync().error == "");
      CHECK(trial.sql("SELECT a FROM t") == "open");
      trial.check_in_sync();
    }
  }
}

// A statement that runs for as long as this lives, and keeps MySQL from reading its lists of
// sessions and of transactions.
class EmojiStatement {
 public:
  explicit EmojiStatement(Trial& trial)
      : holder_(trial.connect()), runner_(connect(trial.address(), Access::Write)) {
    holder_->run({"DO GET_LOCK(DATABASE(), 0)"});
    runner_->run(
        {"SET TRANSACTION ISOLATION LEVEL READ COMMITTED", "BEGIN", "SELECT * FROM other"});
    result_ = std::async(std::launch::async,
                         [this] { runner_->run({"DO GET_LOCK(DATABASE(), 60), '😀'"}); });
    await([&] { return !trial.mysql_sessions("User lock").empty(); });
  }
  EmojiStatement(const EmojiStatement&) = delete;
  EmojiStatement& operator=(const EmojiStatement&) = delete;
  ~EmojiStatement() { holder_.reset(); }

 private:
  std::unique_ptr<Connection> holder_;
  std::unique_ptr<Connection> runner_;
  std::future<void> result_;
};

TEST_CASE("an emoji in another session's statement hides no session") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(kOneField);
    trial.sql("CREATE TABLE other (n INT PRIMARY KEY)");
    trial.grant("sessions");
    const auto idle = trial.connect();
    idle->run({"BEGIN", "INSERT INTO t (a) VALUES ('open')"});
    trial.set_files(R"({"t": {"a": {"type": "string", "nullable": true, "index": true}}})");
    trial.run_options = {.lock_timeout = 100ms, .wait = 100ms};
    const EmojiStatement statement(trial);
    CHECK(idle->activity() == Activity::Silent);
    const std::string error = trial.sync().error;
    CHECK_SAYS(error, fmt::format("session {} ", idle->id()));
    CHECK_FALSE(contains(error, "😀"));
  }
}

TEST_CASE("a job waits, and keeps its work, while MySQL cannot list its transactions") {
  for (const std::string& engine : engines_among({"mysql"})) {
    JobTrial trial(engine, JobKind::WidenId, 10);
    trial.sql("CREATE TABLE other (n INT PRIMARY KEY)");
    trial.grant("process");
    std::optional<EmojiStatement> statement;
    trial.before("INNODB_TRX", [&] {
      statement.emplace(trial);
      await([&] {  // the server renews the list only after a pause in its reads
        trial.sql("DO SLEEP(0.15)");
        return !trial.accepts("SELECT 1 FROM information_schema.INNODB_TRX");
      });
    });
    trial.run_options.wait = 500ms;
    const std::string error = trial.sync().error;
    statement.reset();
    CHECK_SAYS(error, "four-byte character keeps the server from listing");
    CHECK(trial.helpers() != "");
    trial.run_options.wait = 5min;
    CHECK(trial.sync().error == "");
    trial.check_in_sync();
  }
}

TEST_CASE("a value written between the check and a shrink makes it fail, and is never cut") {
  for (const std::string& engine : servers()) {
    for (const char* value : {"abcdefgh", "abc     "}) {
      INFO(engine << " " << value);
      Trial trial(engine);
      trial.sync_to(kOneField);
      const std::string shape = trial.shape();
      trial.set_files(R"({"t": {"a": {"type": "string", "max": 5, "nullable": true}}})");
      trial.policy.allow_shrink = true;
      race(trial, "ALTER TABLE", fmt::format("INSERT INTO t (a) VALUES ('{}')", value));
      CHECK(trial.sync().error != "");
      CHECK(trial.sql("SELECT a FROM t") == value);
      CHECK(trial.shape() == shape);
    }
  }
}

TEST_CASE("a row that comes in after its check fails the change, which leaves nothing behind") {
  const std::vector<std::pair<const char*, const char*>> changes = {
      {R"({"t": {"a": {"type": "bigint"}}})", "(NULL)"},
      {R"({"t": {"a": {"type": "bigint", "nullable": true, "unique": true}}})", "(7), (7)"},
      {R"({"t": {"a": {"type": "bigint", "nullable": true}},
           "extras/t": {"fields": {"a": {"references": "u.n"}}},
           "u": {"n": {"type": "bigint", "unique": true}}})",
       "(7)"}};
  for (const std::string& engine : servers()) {
    for (const auto& change : changes) {
      const std::string files = change.first;
      const std::string rows = change.second;
      INFO(engine << " " << files);
      Trial trial(engine);
      trial.sync_to(R"({"t": {"a": {"type": "bigint", "nullable": true}},
                        "u": {"n": {"type": "bigint", "unique": true}}})");
      trial.set_files(files);
      race(trial, trial.plan().steps.at(0).statements.at(0),
           fmt::format("INSERT INTO t (a) VALUES {}", rows));
      const std::string error = trial.sync().error;
      CHECK(error != "");
      CHECK_MESSAGE(!contains(error, "'7'"), error);
      CHECK(
          has_any(trial.plan().held, [](const Held& held) { return held.reason == Reason::Data; }));
      CHECK_NOTHROW(trial.sql(fmt::format("INSERT INTO t (a) VALUES {}", rows)));
      trial.check_in_sync();
    }
  }
}

TEST_CASE("MySQL is strict whatever the session starts with") {
  for (const std::string& engine : my_servers()) {
    Trial trial(engine);
    trial.sync_to(R"({"t": {"a": {"type": "bigint"}}})");
    trial.set_files(R"({"t": {"a": {"type": "number"}}})");
    trial.policy.allow_shrink = true;
    race(trial, "ALTER TABLE", "INSERT INTO t (a) VALUES (-5)");
    trial.run_options.wrap = [wrap =
                                  trial.run_options.wrap](std::unique_ptr<Connection> connection) {
      connection->run({"SET sql_mode = ''"});
      return wrap(std::move(connection));
    };
    CHECK_SAYS(trial.sync().error, "Out of range");
    CHECK(trial.sql("SELECT a FROM t") == "-5");
  }
}

TEST_CASE("when MySQL has no instant row version left, a column is added in place") {
  for (const char* type : {"number", "array_text"}) {
    Trial trial("mysql");
    trial.sync_to(kOneField);
    trial.sql("INSERT INTO t (a) VALUES ('x')");
    while (trial.accepts("ALTER TABLE t ADD spare INT, ALGORITHM=INSTANT") &&
           trial.accepts("ALTER TABLE t DROP spare, ALGORITHM=INSTANT")) {
    }
    const Snapshot before = trial.snapshot();
    trial.sync_to(fmt::format(
        R"({{"t": {{"a": {{"type": "string", "nullable": true}}, "b": {{"type": "{}"}}}}}})",
        type));
    trial.check_kept(before);
    trial.check_in_sync();
  }
}

}  // namespace
}  // namespace ts::test
