// What a boot costs, as whole processes, beside the engine's stock client and TypeORM.
// Takes the folder in which TypeORM is installed; without one, it leaves TypeORM out.
#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <functional>
#include <stdexcept>

#include "schema/lists.hpp"
#include "tests/support/servers.hpp"

namespace ts::test {
namespace {

using fmt::format;
using Contender = std::function<double()>;

constexpr int kRounds = 21;
constexpr int kSlowRounds = 5;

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

// Twenty fields, of which two have an index and one a unique one.
std::string table_file() {
  const Strings types = {R"("string", "max": 100)", R"("number")", R"("string", "default": "new")",
                         R"("number", "default": 1)", R"("text")"};
  Strings fields;
  for (int i = 0; i < 20; ++i) {
    const char* key = i == 0 ? R"(, "unique": true)" : i < 3 ? R"(, "index": true)" : "";
    fields.push_back(format(R"(  "field{0}": {{"name": "字段 {0}", "type": {1}{2}}})",
                            static_cast<char>('A' + i), types[i % types.size()], key));
  }
  return format("{{\n{}\n}}\n", join(fields, ",\n"));
}

struct Project : Folder {
  explicit Project(int tables) {
    for (int i = 0; i < tables; ++i) {
      const auto letter = [](int number) { return static_cast<char>('a' + number % 26); };
      write(format("tables/table{}{}{}.json", letter(i / 676), letter(i / 26), letter(i)),
            table_file());
    }
  }

  Strings sync(const TestDatabase& database, const std::string& parameters = "") const {
    return tablesync({"sync", "--project", path(), "--db", database.url() + parameters});
  }
};

// With nothing between the clock and the process, since that would flatter the slower one.
double milliseconds(Strings arguments) {
  std::vector<char*> pointers;
  for (std::string& word : arguments) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  const auto start = std::chrono::steady_clock::now();
  pid_t child = 0;
  int status = -1;
  if (posix_spawnp(&child, pointers[0], &actions, nullptr, pointers.data(), environ) == 0) {
    waitpid(child, &status, 0);
  }
  const std::chrono::duration<double, std::milli> time = std::chrono::steady_clock::now() - start;
  posix_spawn_file_actions_destroy(&actions);
  if (status != 0) throw std::runtime_error(arguments[0] + " failed");
  return time.count();
}

Contender timed(const Strings& arguments) {
  return [=] { return milliseconds(arguments); };
}

// The contenders take turns, so that they share the machine's moods.
std::vector<double> medians(int rounds, const std::vector<Contender>& contenders) {
  std::vector<std::vector<double>> times(contenders.size());
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t i = 0; i < contenders.size(); ++i) times[i].push_back(contenders[i]());
  }
  std::vector<double> result;
  for (std::vector<double>& list : times) {
    std::sort(list.begin(), list.end());
    result.push_back(list[list.size() / 2]);
  }
  return result;
}

double peak_mebibytes(const Strings& arguments) {
  Strings measured = {"time", "-f", "%M"};
  append(measured, arguments);
  return std::stod(run(measured).err) / 1024;
}

// The stock client reads the columns and the indexes once, with its default use of TLS.
Strings baseline(const TestDatabase& database) {
  const Address& address = database.address();
  if (address.engine == Engine::Sqlite) return {"sqlite3", address.database, kSqliteQueries};
  if (address.engine == Engine::Postgres) {
    // Not the psql on the PATH, which is a slow Perl script that finds this one.
    return {"/usr/lib/postgresql/15/bin/psql", "-XAt", database.url(), "-c", kPostgresQueries};
  }
  return {database.server() == "mysql" ? setting("MYSQL_CLIENT") : "mariadb",
          "--no-defaults",
          "--host=" + address.host,
          format("--port={}", address.port),
          "--user=" + address.user,
          address.database,
          "-e",
          kMysqlQueries};
}

void show(std::string_view what, double value, std::string_view other, double other_value) {
  fmt::print("  {:<34}{:8.1f} ms = {:5.2f}x {} ({:.1f} ms)\n", what, value, value / other_value,
             other, other_value);
  std::fflush(stdout);
}

// PostgreSQL plans queries on its catalog badly until autovacuum has come by.
void create(const Project& project, const TestDatabase& database) {
  milliseconds(project.sync(database));
  if (database.server() == "postgres") database.connect()->run({"VACUUM ANALYZE"});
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
  const auto times = medians(kRounds, {timed(large.sync(for_large)), timed(usual.sync(for_usual)),
                                       timed(ten.sync(for_large)), timed(ten.sync(for_ten))});
  show("nothing to do, 2,000 tables", times[0], "200 tables", times[1]);
  show("10 declared among 2,000", times[2], "the 10 alone", times[3]);
  fmt::print("  peak memory: {:.1f} MiB for 200 tables, {:.1f} MiB for 2,000\n",
             peak_mebibytes(usual.sync(for_usual)), peak_mebibytes(large.sync(for_large)));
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
  setenv("MYSQL_PWD", setting("PASSWORD").c_str(), 1);
  for (const std::string& engine : engines()) {
    fmt::print("{}\n", engine);
    measure_idle_runs(engine);
    if (argc > 1 && (engine == "mysql" || engine == "postgres")) {
      measure_against_typeorm(engine, argv[1]);
    }
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
