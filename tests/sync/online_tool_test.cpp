// pt-online-schema-change, for real.
#include <sys/stat.h>

#include <csignal>
#include <utility>

#include "sync/saved/script.hpp"
#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

constexpr const char* kNarrow = R"({"t": {"a": {"type": "int"}, "b": {"type": "string"}}})";
constexpr const char* kWide = R"({"t": {"a": {"type": "bigint", "index": true},
  "b": {"type": "string", "nullable": true, "default": "it's 中, \"ok\"", "name": "drop primary key"}}})";

const Strings kFlags = {"--online-tool", "pt-osc", "--max-blocking-rows", "10"};

void prepare(Trial& trial, int rows) {
  trial.grant("pt-osc");
  trial.sync_to(kNarrow);
  trial.fill("t", "a", rows);
  trial.set_files(kWide);
}

std::string direct_shape(const Trial& trial) {
  Trial direct(trial.server());
  direct.sync_to(kWide);
  return direct.shape();
}

TEST_CASE("a blocking change is handed to the tool") {
  Strings servers = my_servers();
  if (contains(servers, server_for("mariadb"))) servers.emplace_back("mariadb_plain");
  for (const std::string& engine : servers) {
    CAPTURE(engine);
    Trial trial(engine);
    prepare(trial, 2000);
    const Snapshot before = trial.snapshot();
    const Finished finished = run(trial.command(kFlags));
    CHECK_MESSAGE(finished.status == 0, finished.out << finished.err);
    CHECK(trial.shape() == direct_shape(trial));
    trial.check_kept(before);
  }
}

TEST_CASE("no label, default or settings file changes what the tool does") {
  const std::string others = R"("code": {"type": "string", "name": "Auto generated code"},
    "path": {"type": "string", "default": "C:\\tmp", "name": "it's GENERATED ALWAYS AS (1) `x`"},
    "face": {"type": "string", "default": "😀", "name": "CHANGE COLUMN a code"},
    "list": {"type": "array_text", "name": "PRIMARY KEY (`code`), ENGINE=MyISAM"}}})";
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.grant("pt-osc");
    trial.sync_to(R"({"t": {"a": {"type": "int"}, )" + others);
    trial.fill("t", "a", 20);
    trial.sql("UPDATE t SET code = a, path = 'p', list = '[1]'");
    trial.set_files(R"({"t": {"a": {"type": "bigint", "name": "x' CHANGE code path"}, )" + others);
    const Snapshot before = trial.snapshot();
    CHECK_SAYS(run(trial.command({"--dry-run", "--online-tool", "pt-osc"})).out, "may_fail_writes");
    const Folder home;
    home.write(".pt-online-schema-change.conf", "dry-run\nwhere=1=0\n");
    home.write(".my.cnf", "[client]\nport=1\n");
    const Finished finished = run(trial.command(kFlags), {"HOME=" + home.path(), "PTDEBUG=1"});
    CHECK_MESSAGE(finished.status == 0, finished.out << finished.err);
    trial.check_kept(before);
    trial.check_in_sync();
  }
}

TEST_CASE("a copy that is not the table is never swapped in") {
  const std::vector<std::pair<std::string, std::string>> harms = {
      {"UPDATE $copy SET b = 'hidden' WHERE a = 7", "differs from it in 1 row"},
      {"DELETE FROM $copy WHERE a < 3", "differs from it in 2 rows"},
      {"INSERT INTO $copy (a) VALUES (0)", "differs from it in 1 row"},
      {"ALTER TABLE $copy ALTER state SET DEFAULT 5", "has other columns"},
      {"ALTER TABLE $copy DROP INDEX idx_state", "has other columns"},
      {"DROP TRIGGER pt_osc_$db_t_upd", "would not get all new writes"}};
  for (const std::string& engine : my_servers()) {
    Trial trial(engine);
    prepare(trial, 20);
    trial.sql("UPDATE t SET b = 'x'");
    trial.policy = {.online_tool = true, .max_blocking_rows = 10};
    const std::string copy = std::get<PtOscStep>(trial.plan().steps.at(0).kind).copy;
    const std::string shape = trial.shape();
    for (const auto& harm : harms) {
      INFO(engine << ": " << harm.first);
      bool is_due = true;
      intercept(trial.run_options, [&](const Strings& statements, bool) {
        if (!contains(join(statements, ";"), copy) || !std::exchange(is_due, false)) return;
        trial.sql(replace_all(harm.first, "$copy", copy));
      });
      CHECK_SAYS(trial.sync().error, harm.second);
      CHECK(trial.shape() == shape);
      CHECK(trial.sql("SELECT COUNT(*), SUM(a), MAX(b) FROM t") == "20|210|x");
    }
  }
}

TEST_CASE("a tool that exits 0 and has done nothing is no success") {
  Trial trial("mariadb");
  prepare(trial, 20);
  const Folder bin;
  bin.write("pt-online-schema-change", "#!/bin/sh\n");
  chmod(bin.path("pt-online-schema-change").c_str(), 0700);
  const Finished finished = run(trial.command(kFlags), {"PATH=" + bin.path()});
  CHECK(finished.status == 1);
  CHECK_SAYS(finished.err, "the table stays as it was");
}

TEST_CASE("what the tool cannot be trusted with is held") {
  for (const std::string& engine : my_servers()) {
    if (copies_online(engine)) continue;
    CAPTURE(engine);
    Trial trial(engine);
    prepare(trial, 20);
    trial.policy = {.online_tool = true, .max_blocking_rows = 10};
    trial.sql("REVOKE PROCESS ON *.* FROM $db");
    CHECK_SAYS(trial.script(), "GRANT PROCESS ON *.*");
    trial.run_fixes(trial.plan());
    CHECK(held_of(trial.plan()) == "");
    Trial hidden(engine);
    hidden.sql("CREATE TABLE child (a BIGINT UNSIGNED, FOREIGN KEY (a) REFERENCES " +
               trial.address().database + ".t (id))");
    CHECK_SAYS(trial.script(), "a foreign key points at the table");
  }
}

TEST_CASE("a tool that is missing is named") {
  Trial trial("mariadb");
  prepare(trial, 20);
  const Finished finished = run(trial.command(kFlags), {"PATH=/nonexistent"});
  CHECK(finished.status == 1);
  CHECK_SAYS(finished.err, "install percona-toolkit");
}

TEST_CASE("a shrink is never handed to the tool, which would cut values") {
  Trial trial(copies_online("mariadb") ? "mysql" : "mariadb");
  trial.sync_to(kNarrow);
  trial.fill("t", "a", 20);
  trial.set_files(
      R"({"t": {"a": {"type": "tinyint"}, "b": {"type": "string", "nullable": true}}})");
  trial.policy = {.allow_shrink = true, .online_tool = true, .max_blocking_rows = 10};
  CHECK(held_of(trial.plan()) == "t.a blocked blocking");
}

TEST_CASE("what a killed tool leaves is cleared by the next run") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    Trial trial(engine);
    prepare(trial, 2000);
    auto idle = trial.connect();
    idle->run({"BEGIN", "SELECT COUNT(*) FROM t"});
    Process process(trial.command(kFlags));
    await([&] { return contains(trial.sql("SHOW TABLES"), "_tablesync_copy_"); });
    CHECK_FALSE(
        contains(run({"ps", "-C", "perl", "-ww", "-o", "args"}).out, trial.address().password));
    process.signal(SIGKILL);
    process.wait();
    idle.reset();
    const Finished finished = run(trial.command(kFlags));
    CHECK_MESSAGE(finished.status == 0, finished.out << finished.err);
    CHECK(trial.shape() == direct_shape(trial));
    CHECK(trial.sql("SELECT COUNT(*), SUM(a) FROM t") == "2000|2001000");
  }
}

}  // namespace
}  // namespace ts::test
