// What each kind of trigger costs a write, and what an audit costs beside the stock client.
#include <fmt/core.h>

#include <chrono>
#include <cstdlib>

#include "tests/bench/timing.hpp"
#include "tests/support/workload.hpp"

namespace ts::test {
namespace {

using fmt::format;

constexpr int kWriteRounds = 7;
constexpr int kWrites = 1000;
constexpr int kAuditRounds = 5;
constexpr std::int64_t kAuditedRows = 1'000'000;

struct TriggerKind {
  const char* name;
  const char* declaration;
  const char* write;  // {0} is the table, and {1} counts the statements
};

constexpr const char* kInsert =
    "INSERT INTO {0} (title, parent_id) VALUES (' A title of usual length ', {1} % 100 + 1)";

void sync(const Folder& project, const TestDatabase& database) {
  milliseconds(tablesync({"sync", "--project", project.path(), "--db", database.url()}));
}

// One transaction, so that the disk's flushes hide nothing. It is rolled back.
Contender writes(Connection& connection, const char* form, const std::string& table) {
  return [&connection, form, table] {
    connection.run({"BEGIN"});
    const auto start = std::chrono::steady_clock::now();
    for (int i = 1; i <= kWrites; ++i) connection.run({format(fmt::runtime(form), table, i)});
    const std::chrono::duration<double, std::milli> time = std::chrono::steady_clock::now() - start;
    connection.run({"ROLLBACK"});
    return time.count();
  };
}

void measure_trigger(const std::string& engine, const TriggerKind& kind) {
  const Folder project;
  TestDatabase database(engine);
  if (database.address().engine == Engine::Mysql) {
    database.sql("SET GLOBAL log_bin_trust_function_creators = 1");
  }
  project.write("tables/t.json", R"({"n": {"name": "N", "type": "number"}})");
  for (const std::string table : {"plain", "fired"}) {
    project.write(format("tables/{}.json", table), R"({"title": {"name": "T", "type": "string"},
        "summary": {"name": "S", "type": "string"}, "parentId": {"name": "P", "type": "number", "index": true}})");
  }
  project.write("tables/extras/fired.json", format(R"({{"triggers": [{}]}})", kind.declaration));
  sync(project, database);
  load_rows(database, {"n"}, kWrites);
  database.sql("INSERT INTO plain (title, parent_id) SELECT 'Old', n FROM t");
  database.sql("INSERT INTO fired (title, parent_id) SELECT title, parent_id FROM plain");
  const auto connection = database.connect();
  const auto times = medians(kWriteRounds, {writes(*connection, kind.write, "fired"),
                                            writes(*connection, kind.write, "plain")});
  show(format("1,000 writes with {}", kind.name), times[0], "with no trigger", times[1]);
}

void measure_audit(const std::string& engine) {
  const Folder project;
  TestDatabase database(engine);
  project.write("tables/t.json",
                R"({"age": {"name": "A", "type": "number", "min": 1, "max": 2000000},
      "email": {"name": "E", "type": "string", "regexp": "@email"},
      "nick": {"name": "N", "type": "string", "min": 2, "regexp": "@alphanumeric"}})");
  sync(project, database);
  const Strings audit = tablesync({"audit", "--project", project.path(), "--db", database.url()});
  for (const std::int64_t rows : {kAuditedRows / 10, kAuditedRows}) {
    database.sql("DELETE FROM t");
    load_rows(database, {"age"}, rows);
    database.sql(engine == "sqlite"
                     ? "UPDATE t SET email = 'user' || age || '@example.com', nick = 'nick' || age"
                     : "UPDATE t SET email = CONCAT('user', age, '@example.com'), nick = "
                       "CONCAT('nick', age)");
    if (engine == "postgres") database.sql("VACUUM FULL ANALYZE t");
    fmt::print("  peak memory of an audit of {} rows: {:.1f} MiB\n", rows, peak_mebibytes(audit));
  }
  const auto times =
      medians(kAuditRounds,
              {timed(audit), timed(stock_client(database, "SELECT id, age, email, nick FROM t"))});
  show("an audit of 1,000,000 rows", times[0], "the stock client", times[1]);
}

}  // namespace
}  // namespace ts::test

int main() try {
  using namespace ts::test;
  for (const std::string& engine : engines()) {
    fmt::print("{}\n", engine);
    for (const TriggerKind& kind : std::vector<TriggerKind>{
             {"touch", R"({"touch": "updatedAt"})", "UPDATE {0} SET title = 'New' WHERE id = {1}"},
             {"archive", R"({"archive": "gone"})", "DELETE FROM {0} WHERE id = {1}"},
             {"count", R"({"count": "t.n", "by": "parentId"})", kInsert},
             {"derive", R"({"derive": "summary", "from": "title", "length": 9})", kInsert},
             {"guard", R"({"guard": "title != ''", "message": "No title"})", kInsert},
             {"trim", R"({"trim": "title"})", kInsert}}) {
      measure_trigger(engine, kind);
    }
    measure_audit(engine);
  }
} catch (const std::exception& error) {
  fmt::print(stderr, "error: {}\n", error.what());
  return 1;
}
