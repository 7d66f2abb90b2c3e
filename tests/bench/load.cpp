// What a service feels of a sync: a writer and a reader work on a table of 1,000,000 rows while
// each change is applied, once alone and once behind a transaction that idles for four seconds.
#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <nlohmann/json.hpp>
#include <stdexcept>
#include <thread>

#include "schema/lists.hpp"
#include "tests/support/servers.hpp"

namespace ts::test {
namespace {

using fmt::format;
using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;
using Json = nlohmann::ordered_json;

constexpr int kRows = 1'000'000;
constexpr double kAllowedStall = 1.5;  // the default lock timeout, and half a second

// Runs statements for as long as it lives. In each, {} is the id of some row.
class Client {
 public:
  Client(const TestDatabase& database, Strings statements)
      : connection_(database.connect()), statements_(std::move(statements)) {}

  void stop() {
    thread_.request_stop();
    thread_.join();
  }

  double longest = 0;
  int failures = 0;

 private:
  void work(const std::stop_token& stop) {
    for (std::size_t turn = 0; !stop.stop_requested(); ++turn) {
      const std::string& statement = statements_[turn % statements_.size()];
      const Clock::time_point start = Clock::now();
      try {
        connection_->run({format(fmt::runtime(statement), 1 + turn * 7919 % kRows)});
      } catch (const DatabaseError&) {
        ++failures;
      }
      longest = std::max(longest, Seconds(Clock::now() - start).count());
      std::this_thread::sleep_for(2ms);
    }
  }

  std::unique_ptr<Connection> connection_;
  Strings statements_;
  std::jthread thread_{[this](const std::stop_token& stop) { work(stop); }};
};

class Service {
 public:
  explicit Service(const std::string& engine) : database_(engine) {
    for (const char* twin : {"a", "b"}) {
      edit(format("{}Key", twin), R"({"type": "number", "default": 1})");
      edit(format("{}Name", twin), R"({"type": "string", "max": 100, "default": "some name"})");
      edit(format("{}Note", twin), R"({"type": "string", "nullable": true, "default": "a note"})");
    }
    if (run(command()).status != 0) throw std::runtime_error("the table was not created");
    if (engine == "sqlite") database_.sql("PRAGMA journal_mode = WAL");
    database_.sql("CREATE TABLE digit (n INT)");
    database_.sql("INSERT INTO digit VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)");
    database_.sql(
        "INSERT INTO t (a_key, b_key) SELECT n, n FROM (SELECT a.n + 10 * b.n + 100 * c.n + 1000 * "
        "d.n + 10000 * e.n + 100000 * f.n AS n FROM digit a, digit b, digit c, digit d, digit e, "
        "digit f) AS numbers");
  }

  // Each change is made twice, to one twin of a column each time. Says whether it met the target.
  bool measure(std::string_view title, std::string_view field, const char* properties) {
    bool is_met = true;
    for (const bool idles : {false, true}) {
      edit(format("{}{}", idles ? "b" : "a", field), properties);
      is_met = measure_sync(title, idles) && is_met;
    }
    return is_met;
  }

 private:
  void edit(const std::string& field, const char* properties) {
    fields_[field]["name"] = field;
    fields_[field].update(Json::parse(properties));
    project_.write("tables/t.json", fields_.dump());
  }

  Strings command() const {
    return tablesync({"sync", "--project", project_.path(), "--db", database_.url(), "--format",
                      "json", "--max-blocking-rows", "100000000"});
  }

  bool measure_sync(std::string_view title, bool idles) {
    Client writer(database_, {"UPDATE t SET updated_at = updated_at + 1 WHERE id = {}",
                              "INSERT INTO t (a_key) VALUES ({})"});
    Client reader(database_, {"SELECT a_name FROM t WHERE id = {}"});
    const auto idle = database_.connect();
    if (idles) idle->run({"BEGIN", "SELECT id FROM t WHERE id = 1"});
    const Clock::time_point start = Clock::now();
    Process sync(command());
    if (idles) {
      std::this_thread::sleep_for(4s);
      idle->run({"COMMIT"});
    }
    const Finished finished = sync.wait();
    const Seconds duration = Clock::now() - start;
    writer.stop();
    reader.stop();
    if (finished.status != 0) throw std::runtime_error(finished.out);
    const bool blocks = contains(finished.out, "blocks_writes");
    const bool is_empty = Json::parse(finished.out).at("steps").empty();
    const int failures = writer.failures + reader.failures;
    const double stall = std::max(writer.longest, reader.longest);
    fmt::print("  {:<16}{:<6}{:<11}{:>7.1f} s{:>8.2f} s{:>8.2f} s{:>9.2f}x{:>8}\n", title,
               idles ? "yes" : "no",
               is_empty ? "no change"
               : blocks ? "blocking"
                        : "online",
               duration.count(), writer.longest, reader.longest, stall / kAllowedStall, failures);
    std::fflush(stdout);
    return blocks || (failures == 0 && stall <= kAllowedStall);
  }

  TestDatabase database_;
  Folder project_;
  Json fields_;
};

}  // namespace
}  // namespace ts::test

int main() try {
  bool is_met = true;
  for (const std::string& engine : ts::test::engines()) {
    fmt::print("{:<18}idle  plan says      took    writer    reader  of limit  failed\n", engine);
    ts::test::Service service(engine);
    is_met &= service.measure("new column", "New", R"({"type": "string"})");
    is_met &= service.measure("new list column", "List", R"({"type": "array_text"})");
    is_met &= service.measure("index", "Key", R"({"index": true})");
    is_met &= service.measure("longer VARCHAR", "Name", R"({"max": 200})");
    is_met &= service.measure("NOT NULL", "Note", R"({"nullable": false})");
  }
  fmt::print("The target is {}.\n", is_met ? "met" : "missed");
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
