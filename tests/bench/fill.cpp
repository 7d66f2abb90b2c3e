// A large table gains a required column that is computed from another, under four writers and a
// reader: by one plain UPDATE, and by a `fill`. Each has a new table, since rows that grow leave
// room for whoever comes next.
#include <fmt/core.h>
#include <unistd.h>

#include <chrono>
#include <cstdlib>
#include <optional>
#include <stdexcept>

#include "schema/lists.hpp"
#include "tests/bench/timing.hpp"
#include "tests/support/workload.hpp"

namespace ts::test {
namespace {

using fmt::format;

class LargeTable {
 public:
  LargeTable(const std::string& engine, std::int64_t rows) : database_(engine), rows_(rows) {
    milliseconds(sync(""));
    if (database_.address().engine == Engine::Mysql) {
      database_.sql("SET GLOBAL log_bin_trust_function_creators = 1");
    }
    load_rows(database_, {"a"}, rows);
    if (database_.server() == "postgres") {
      database_.sql("VACUUM ANALYZE t");
      database_.sql_as_superuser("CHECKPOINT");
    }
    ::sync();
  }

  double plain_update() {
    database_.sql("ALTER TABLE t ADD COLUMN b bigint");
    return measure("a plain UPDATE", stock_client(database_, "UPDATE t SET b = a * 2"));
  }

  double fill() {
    project_.write("tables/extras/t.json", R"({"fields": {"b": {"fill": "a * 2"}}})");
    Strings command = sync(R"(, "b": {"name": "b", "type": "bigint"})");
    // SQLite has one writer, and so one statement, which the row limit would hold back.
    if (is_sqlite()) command.emplace_back("--allow-blocking");
    return measure("a fill", command);
  }

 private:
  bool is_sqlite() const { return database_.server() == "sqlite"; }

  Strings sync(std::string_view more_fields) const {
    project_.write("tables/t.json", format(R"({{"a": {{"name": "a", "type": "int"}},
        "note": {{"name": "note", "type": "string", "default": "a note of some thirty characters"}}{}}})",
                                           more_fields));
    return tablesync({"sync", "--project", project_.path(), "--db", database_.url()});
  }

  // Gives the seconds.
  double measure(std::string_view title, const Strings& filler) {
    Strings command = {"time", "-f", "%M"};
    append(command, filler);
    std::optional<Workload> workload;
    if (!is_sqlite()) workload.emplace(database_, Workload::Shape{rows_});
    const auto start = std::chrono::steady_clock::now();
    const Finished finished = run(command);
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
    const Tally tally = workload ? workload->stop() : Tally{};
    if (finished.status != 0) throw std::runtime_error(finished.out + finished.err);

    // A writer's row may be newer than the run's end, and then has the default.
    const std::int64_t wrong =
        std::stoll(database_.sql(
            format("SELECT COUNT(*) FROM t WHERE a = id AND id <= {} AND COALESCE(b, 0) <> a * 2",
                   rows_))) +
        (workload ? workload->wrong_rows("a") : 0);
    int failures = 0;
    for (const auto& [message, count] : tally.failures) failures += count;
    fmt::print("  {:<24}{:>7.1f} s{:>7.2f} s{:>12}{:>7}{:>8}{:>11}{:>7.0f} MiB\n", title,
               took.count(), tally.longest, tally.statements, wrong, failures, tally.deadlocks,
               std::stod(split(trim(finished.err), '\n').back()) / 1024);
    for (const auto& [message, count] : tally.failures) fmt::print("    {}: {}\n", count, message);
    return took.count();
  }

  TestDatabase database_;
  std::int64_t rows_;
  Folder project_;
};

}  // namespace
}  // namespace ts::test

int main() try {
  const char* sizes = std::getenv("TABLESYNC_TEST_ROWS");
  for (const std::string& rows : ts::split(sizes ? sizes : "1000000,10000000", ',')) {
    for (const std::string& engine : ts::test::engines()) {
      fmt::print("{:<28}   took    stall  statements  wrong  failed  deadlocks     memory\n",
                 ts::test::server_for(engine) + ", " + rows + " rows");
      const double plain = ts::test::LargeTable(engine, std::stoll(rows)).plain_update();
      const double filled = ts::test::LargeTable(engine, std::stoll(rows)).fill();
      fmt::print("  a fill takes {:.2f}x the UPDATE\n", filled / plain);
      std::fflush(stdout);
    }
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
