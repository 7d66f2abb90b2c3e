// What a boot costs, as whole processes, beside the engine's stock client and TypeORM.
// Takes the folder in which TypeORM is installed; without one, it leaves TypeORM out.
#include <fmt/core.h>

#include <cstdlib>
#include <stdexcept>

#include "schema/lists.hpp"
#include "tests/bench/timing.hpp"

namespace ts::test {
namespace {

using fmt::format;

constexpr int kRounds = 21;
constexpr int kSlowRounds = 5;
constexpr int kHistoryRounds = 101;  // the difference is small

constexpr const char* kMysqlQueries = R"(
SELECT TABLE_NAME, COLUMN_NAME, COLUMN_TYPE, IS_NULLABLE, COLUMN_DEFAULT, COLUMN_COMMENT
FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = DATABASE();
SELECT TABLE_NAME, INDEX_NAME, COLUMN_NAME, NON_UNIQUE
FROM information_schema.STATISTICS WHERE TABLE_SCHEMA = DATABASE())";

constexpr const char* kPostgresQueries = R"(
SELECT table_name, column_name, data_type, character_maximum_length, is_nullable, column_default
FROM information_schema.columns WHERE table_schema = 'public';
SELECT tablename, indexdef FROM pg_indexes WHERE schemaname = 'public')";

constexpr const char* kSqliteQueries = R"(
SELECT m.name, c.* FROM sqlite_master m, pragma_table_info(m.name) c WHERE m.type = 'table';
SELECT m.name, i.name, i."unique", k.name
FROM sqlite_master m, pragma_index_list(m.name) i, pragma_index_info(i.name) k
WHERE m.type = 'table')";

// The stock client reads the columns and the indexes once.
Strings baseline(const TestDatabase& database) {
  const Engine engine = database.address().engine;
  return stock_client(database, engine == Engine::Sqlite     ? kSqliteQueries
                                : engine == Engine::Postgres ? kPostgresQueries
                                                             : kMysqlQueries);
}

void measure_idle_runs(const std::string& engine) {
  const Project ten(10);
  const Project usual(200);
  const Project large(2000);
  const TestDatabase for_ten(engine);
  const TestDatabase for_usual(engine);
  create(ten, for_ten);
  create(usual, for_usual);
  const auto idle = medians(kRounds, {timed(usual.sync(for_usual)), timed(baseline(for_usual))});
  show("nothing to do, 200 tables", idle[0], "the stock client", idle[1]);
  if (for_usual.address().engine == Engine::Mysql) {
    const std::string own_ca =
        format("?sslmode=verify-ca&sslrootcert={}/ca.pem", setting("SERVERS"));
    const auto verified =
        medians(kRounds, {timed(usual.sync(for_usual, own_ca)), timed(baseline(for_usual))});
    show("the same, with a CA file", verified[0], "the stock client", verified[1]);
  }

  const TestDatabase for_large(engine);
  create(large, for_large);
  const auto times = medians(
      kRounds, {timed(large.sync(for_large)), timed(usual.sync(for_usual)),
                timed(ten.sync(for_large)), timed(ten.sync(for_ten)), timed(baseline(for_large))});
  show("nothing to do, 2,000 tables", times[0], "200 tables", times[1]);
  show("the same", times[0], "the stock client", times[4]);
  show("10 declared among 2,000", times[2], "the 10 alone", times[3]);
  fmt::print("  peak memory: {:.1f} MiB for 200 tables, {:.1f} MiB for 2,000\n",
             peak_mebibytes(usual.sync(for_usual)), peak_mebibytes(large.sync(for_large)));
}

void measure_history(const std::string& engine) {
  const Project project(200);
  const TestDatabase database(engine);
  const auto with = [&](const std::string& flag) {
    Strings command = project.sync(database);
    command.push_back(flag);
    return command;
  };
  milliseconds(with("--release=1"));
  const auto idle = medians(
      kHistoryRounds,
      {timed(with("--no-history")), timed(project.sync(database)), timed(with("--release=1"))});
  show("nothing to do, with a history", idle[1], "--no-history", idle[0]);
  show("the same, with --release", idle[2], "--no-history", idle[0]);
}

void measure_against_typeorm(const std::string& engine, const std::string& peer) {
  const Project project(200);
  const auto typeorm = [&](const TestDatabase& database) -> Strings {
    return {"node", source_path("tests/bench/typeorm.cjs"), peer, project.path(), database.url()};
  };
  const auto creation =
      medians(kSlowRounds, {[&] { return milliseconds(typeorm(TestDatabase(engine))); },
                            [&] { return milliseconds(project.sync(TestDatabase(engine))); }});
  show("TypeORM creates 200 tables", creation[0], "tablesync", creation[1]);

  const TestDatabase ours(engine);
  const TestDatabase theirs(engine);
  milliseconds(project.sync(ours));
  milliseconds(typeorm(theirs));
  Strings proof = typeorm(theirs);
  proof.emplace_back("--expect-nothing");
  milliseconds(proof);
  const auto idle = medians(kSlowRounds, {timed(typeorm(theirs)), timed(project.sync(ours))});
  show("TypeORM with nothing to do", idle[0], "tablesync", idle[1]);
}

}  // namespace
}  // namespace ts::test

int main(int argc, char** argv) try {
  using namespace ts::test;
  for (const std::string& engine : engines()) {
    fmt::print("{}\n", engine);
    measure_idle_runs(engine);
    measure_history(engine);
    if (argc > 1 && (engine == "mysql" || engine == "postgres")) {
      measure_against_typeorm(engine, argv[1]);
    }
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
