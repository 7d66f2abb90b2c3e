// What each way to start the npm package adds to an idle boot. Runs in a folder that has the
// package installed, with Bun on the PATH.
#include <fmt/core.h>

#include <fstream>

#include "schema/lists.hpp"
#include "tests/bench/timing.hpp"

namespace ts::test {
namespace {

constexpr int kLaunches = 41;

struct Way {
  const char* name;
  Strings command;
};

std::vector<Way> commands() {
  return {{"the package's copy of the program", {"node_modules/tablesync/native/tablesync"}},
          {"node_modules/.bin/tablesync", {"node_modules/.bin/tablesync"}},
          {"bunx tablesync", {"bunx", "--no-install", "tablesync"}},
          {"npx tablesync", {"npx", "--no-install", "tablesync"}}};
}

// Each way gets the arguments of `bare`. The last row shows how large the noise is.
void compare_ways(std::vector<Way> ways, const Strings& bare) {
  ways.push_back({"the bare program again", {bare.front()}});
  std::vector<Contender> contenders;
  for (const Way& way : ways) {
    Strings command = way.command;
    append(command, Strings(bare.begin() + 1, bare.end()));
    contenders.push_back(timed(command));
  }
  contenders.push_back(timed(bare));
  const std::vector<double> times = medians(kLaunches, contenders);
  for (std::size_t i = 0; i < ways.size(); ++i) {
    show(ways[i].name, times[i], "the bare program", times.back());
  }
}

void measure_boot(const std::string& engine) {
  const Project project(200);
  const TestDatabase database(engine);
  create(project, database);
  std::vector<Way> ways = commands();
  ways.push_back({"sync() in a new Bun", {"bun", "boot.mjs"}});
  ways.push_back({"sync() in a new Node.js", {"node", "boot.mjs"}});
  compare_ways(ways, project.sync(database));
}

}  // namespace
}  // namespace ts::test

int main() try {
  std::ofstream("boot.mjs") << "import { sync } from 'tablesync';\n"
                               "await sync({ project: process.argv[4], db: process.argv[6] });\n";
  fmt::print("--version\n");
  ts::test::compare_ways(ts::test::commands(), ts::test::tablesync({"--version"}));
  for (const std::string& engine : ts::test::engines()) {
    fmt::print("{}\n", engine);
    ts::test::measure_boot(engine);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
