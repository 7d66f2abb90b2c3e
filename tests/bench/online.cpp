// One column of a large table goes from int to bigint under four writers and a reader: by a plain
// ALTER, by pt-online-schema-change, and by `--online`. Then a boot with a skipped change is timed.
#include <fmt/core.h>
#include <unistd.h>

#include <chrono>
#include <cstdlib>
#include <nlohmann/json.hpp>
#include <stdexcept>

#include "schema/lists.hpp"
#include "schema/release.hpp"
#include "tests/bench/timing.hpp"
#include "tests/support/workload.hpp"

namespace ts::test {
namespace {

using fmt::format;
using Json = nlohmann::ordered_json;

bool is_verbose() { return std::getenv("TABLESYNC_TEST_VERBOSE") != nullptr; }

std::string modify_sql(const std::string& column) {
  return format("MODIFY {0} BIGINT NOT NULL DEFAULT 0 COMMENT '{0}'", column);
}

class LargeTable {
 public:
  LargeTable(const std::string& engine, std::int64_t rows) : database_(engine), rows_(rows) {
    for (const std::string& name : columns_) fields_[name] = {{"name", name}, {"type", "int"}};
    fields_["note"] = {
        {"name", "note"}, {"type", "string"}, {"default", "a note of some thirty characters"}};
    fields_["seen"] = {{"name", "seen"}, {"type", "datetime"}, {"nullable", true}};
    milliseconds(sync({}));
    if (is_mysql()) {
      database_.sql("SET GLOBAL log_bin_trust_function_creators = 1");
      database_.grant("pt-osc");
    }
    load_rows(database_, columns_, rows);
    settle();
  }

  bool is_mysql() const { return database_.address().engine == Engine::Mysql; }

  // Gives the seconds of the plain ALTER.
  double measure_jobs() {
    const double blocking = measure("a plain ALTER", "a", &LargeTable::plain_alter);
    const double tool =
        is_mysql() ? measure("pt-online-schema-change", "b", &LargeTable::pt_osc) : 0;
    const double online = measure("--online", "c", &LargeTable::job);
    fmt::print("  --online takes {:.2f}x the ALTER{}\n", online / blocking,
               is_mysql() ? format(", and {:.2f}x the tool", online / tool) : "");
    return blocking;
  }

  void measure_shadow_column(double blocking) {
    database_.sql("REVOKE DELETE ON $db.* FROM $db");
    const double online = measure("the same, with no DELETE", "d", &LargeTable::job);
    fmt::print("  a shadow column takes {:.2f}x the ALTER\n", online / blocking);
  }

  void measure_idle_boots() {
    const Strings idle = sync({}, "idle");
    fields_["seen"]["nullable"] = false;
    const auto times = medians(21, {timed(sync({})), timed(idle)});
    show("a boot with a skipped change", times[0], "an idle one", times[1]);
  }

 private:
  Strings sync(const Strings& flags, const std::string& folder = "new") const {
    project_.write(folder + "/tables/t.json", fields_.dump());
    Strings arguments = {"sync", "--project",     project_.path(folder),
                         "--db", database_.url(), "--no-history"};
    append(arguments, flags);
    return tablesync(arguments);
  }

  // Gives a command that widens the column.
  using Way = Strings (LargeTable::*)(const std::string& column) const;

  Strings job(const std::string& /*column*/) const {
    return sync(is_verbose() ? Strings{"--online", "--verbose"} : Strings{"--online"});
  }

  // The lock keeps MariaDB 11 from copying online.
  Strings plain_alter(const std::string& column) const {
    return stock_client(database_, is_mysql()
                                       ? format("ALTER TABLE t {}, LOCK=SHARED", modify_sql(column))
                                       : format("ALTER TABLE t ALTER {} TYPE bigint", column));
  }

  // The bare tool, which compares no rows. It reads EXPLAIN's columns, as MySQL 9 no longer has
  // them.
  Strings pt_osc(const std::string& column) const {
    const Address& address = database_.address();
    return {"pt-online-schema-change",
            "--execute",
            "--no-version-check",
            "--recursion-method=none",
            "--alter=" + modify_sql(column),
            database_.server() == "mysql" ? "--set-vars=explain_format=TRADITIONAL" : "--quiet",
            format("h={},P={},u={},p={},D={},t=t", address.host, address.port, address.user,
                   address.password, address.database)};
  }

  // No contender is to wait for the disk behind what the one before it has written.
  void settle() {
    database_.sql(is_mysql()                       ? "ANALYZE TABLE t"
                  : database_.server() == "sqlite" ? "ANALYZE"
                                                   : "VACUUM ANALYZE t");
    if (database_.server() == "postgres") database_.sql_as_superuser("CHECKPOINT");
    ::sync();
  }

  // Gives the seconds.
  double measure(std::string_view title, const std::string& column, Way way) {
    fields_[column]["type"] = "bigint";
    Strings command = {"time", "-f", "%M"};
    append(command, (this->*way)(column));
    Workload workload(database_, {rows_, {column}});
    const auto start = std::chrono::steady_clock::now();
    const Finished finished = run(command);
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
    const Tally tally = workload.stop();
    if (finished.status != 0) throw std::runtime_error(finished.out + finished.err);
    if (is_verbose()) {
      fmt::print("{}The longest stall ended at {}\n", finished.err,
                 utc_time(tally.longest_end * 1'000'000));
    }
    int failures = 0;
    for (const auto& [message, count] : tally.failures) failures += count;
    fmt::print("  {:<24}{:>7.1f} s{:>7.2f} s{:>12}{:>7}{:>8}{:>11}{:>7.0f} MiB\n", title,
               took.count(), tally.longest, tally.statements, workload.wrong_rows(column), failures,
               tally.deadlocks, std::stod(split(trim(finished.err), '\n').back()) / 1024);
    for (const auto& [message, count] : tally.failures) fmt::print("    {}: {}\n", count, message);
    std::fflush(stdout);
    workload.take_back(columns_);
    settle();
    return took.count();
  }

  TestDatabase database_;
  std::int64_t rows_;
  Strings columns_ = {"a", "b", "c", "d"};
  Folder project_;
  Json fields_;
};

}  // namespace
}  // namespace ts::test

int main() try {
  // A short run shows the machine's own ups and downs, so there are three.
  constexpr const char* kSizes = "1000000,1000000,1000000,10000000";
  const char* sizes = std::getenv("TABLESYNC_TEST_ROWS");
  const ts::Strings counts = ts::split(sizes ? sizes : kSizes, ',');
  for (const std::string& rows : counts) {
    for (const std::string& engine : ts::test::engines()) {
      if (engine == "sqlite" && rows != counts.front()) continue;
      fmt::print("{:<28}   took    stall  statements  wrong  failed  deadlocks     memory\n",
                 ts::test::server_for(engine) + ", " + rows + " rows");
      ts::test::LargeTable table(engine, std::stoll(rows));
      const double blocking = engine == "sqlite" ? 0 : table.measure_jobs();
      if (table.is_mysql() && !ts::test::copies_online(engine)) {
        table.measure_shadow_column(blocking);
      }
      if (rows == counts.front()) table.measure_idle_boots();
    }
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
