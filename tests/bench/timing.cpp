#include "tests/bench/timing.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <stdexcept>

namespace ts::test {
namespace {

using fmt::format;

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

}  // namespace

Project::Project(int tables) {
  for (int i = 0; i < tables; ++i) {
    const auto letter = [](int number) { return static_cast<char>('a' + number % 26); };
    write(format("tables/table{}{}{}.json", letter(i / 676), letter(i / 26), letter(i)),
          table_file());
  }
}

// PostgreSQL plans queries on its catalog badly until autovacuum has come by.
void create(const Project& project, const TestDatabase& database) {
  milliseconds(project.sync(database));
  if (database.server() == "postgres") database.connect()->run({"VACUUM ANALYZE"});
}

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

Strings stock_client(const TestDatabase& database, const std::string& queries) {
  const Address& address = database.address();
  if (address.engine == Engine::Sqlite) return {"sqlite3", address.database, queries};
  if (address.engine == Engine::Postgres) {
    // Not the psql on the PATH, which is a slow Perl script that finds this one.
    return {"/usr/lib/postgresql/15/bin/psql", "-XAt", database.url(), "-c", queries};
  }
  setenv("MYSQL_PWD", address.password.c_str(), 1);
  return {database.server() == "mysql" ? setting("MYSQL_CLIENT") : "mariadb",
          "--no-defaults",
          "--host=" + address.host,
          fmt::format("--port={}", address.port),
          "--user=" + address.user,
          address.database,
          "-e",
          queries};
}

double peak_mebibytes(const Strings& arguments) {
  Strings measured = {"time", "-f", "%M"};
  append(measured, arguments);
  // The program's own lines of progress come first.
  return std::stod(split(trim(run(measured).err), '\n').back()) / 1024;
}

void show(std::string_view what, double value, std::string_view other, double other_value) {
  fmt::print("  {:<34}{:8.1f} ms = {:5.2f}x {} ({:.1f} ms)\n", what, value, value / other_value,
             other, other_value);
  std::fflush(stdout);
}

}  // namespace ts::test
