#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <filesystem>
#include <thread>

#include "tests/npm/project.hpp"

namespace ts::test {
namespace {

Strings boot(const Strings& command) {
  return Strings{kLauncher, "sync", "--db", "sqlite:app.db", "--"} + command;
}

Strings sorted_entries(const std::string& environment) {
  Strings entries = split(environment, '\0');
  std::sort(entries.begin(), entries.end());
  return entries;
}

void await_text(const Process& process, const std::string& text) {
  for (int i = 0; i < 3000 && !contains(process.err(), text); ++i) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  REQUIRE_MESSAGE(contains(process.err(), text), process.err());
}

// With no process between them, every signal arrives once, also one from a terminal.
TEST_CASE("the command takes the launcher's place, with its input and its own status") {
  const Project project("npm");
  const Finished finished =
      project.run(boot({"sh", "-c", "echo parent $PPID; cat; exit 7"}), {}, "from the input");
  CHECK(finished.status == 7);
  CHECK_SAYS(finished.out, "parent " + std::to_string(getpid()) + "\nfrom the input");
  CHECK_SAYS(output_of(project.run(boot({"printf", "[%s]", "", "a b", "*", "$HOME", "x=y"}))),
             "[][a b][*][$HOME][x=y]");
  CHECK_SAYS(output_of(project.run({kLauncher, "plan", "--db-list", "/dev/stdin"}, {},
                                   "sqlite:listed.db")),
             "listed.db");
}

TEST_CASE("a signal reaches a run that waits") {
  const Project project("bun");
  const TestDatabase database("sqlite");
  const auto writer = database.connect();
  writer->run({"BEGIN IMMEDIATE"});
  for (const int number : {SIGTERM, SIGINT, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2}) {
    INFO(number);
    Process process({"prlimit", "--core=0", kLauncher, "sync", "--verbose", "--lock-timeout=50ms",
                     "--db", database.url()},
                    Strings{"--default-signal"} + project.environment());
    await_text(process, "waiting");
    process.signal(number);
    const Finished finished = process.wait();
    const bool is_handled = number == SIGTERM || number == SIGINT;
    CHECK(finished.status == (is_handled ? 1 : 128 + number));
    CHECK(contains(finished.err, "interrupted") == is_handled);
  }
}

TEST_CASE("through bunx and a script of npm, SIGTERM reaches the service, whose status returns") {
  const Project project("bun");
  project.write("service.js", R"(process.on('SIGTERM', () => process.exit(7));
                                 setTimeout(() => {}, 60000);
                                 console.error('listening');)");
  project.write("package.json", R"({"scripts": {
    "start": "bun service.js", "boot": "exec tablesync sync -- node service.js"}})");
  for (const Strings& command :
       {Strings{"bunx", "--no-install", "tablesync", "sync", "--", "bun", "run", "start"},
        Strings{"npm", "run", "boot"}}) {
    INFO(command.front());
    Process process(command, project.environment() + Strings{"DATABASE_URL=sqlite:app.db"});
    await_text(process, "listening");
    process.signal(SIGTERM);
    CHECK(process.wait().status == 7);
  }
}

TEST_CASE("the command inherits exactly the environment that the launcher was given") {
  const Project project("bun");
  const Strings odd = {"a.b-c=1",
                       "EMPTY=",
                       "IFS=:",
                       "PATH=/nowhere",
                       "program=mine",
                       "entry1=too",
                       "LINES=a\n\nb\n",
                       "BYTES=\xff\x01\x81",
                       "PWD=/not/this/one",
                       "QUOTES='\"\\ $(touch ran) `touch ran` ${EMPTY} #"};
  for (const Strings& variables : {Strings{}, odd}) {
    const Strings start = Strings{"env", "-i"} + variables;
    const Strings copy = {"/bin/cp", "/proc/self/environ", "seen"};
    output_of(project.run(start + copy));
    const Strings given = sorted_entries(project.read("seen"));
    project.remove("seen");
    output_of(project.run(start + boot(copy)));
    CHECK(join(sorted_entries(project.read("seen")), "|") == join(given, "|"));
    project.remove("seen");
  }
  CHECK_FALSE(project.has("ran"));
}

TEST_CASE("under Bun, a .env neither picks the database nor reaches the command") {
  const Project project("bun");
  project.write(".env", "DATABASE_URL=sqlite:unasked.db\nFROM_DOTENV=1\n");
  project.write("package.json", R"({"scripts": {"boot": "tablesync"}})");
  for (const Strings& runner :
       {Strings{"bunx", "--no-install", "tablesync"},
        Strings{"bunx", "--no-install", "--bun", "tablesync"}, Strings{"bun", "run", "tablesync"},
        Strings{"bun", "run", "boot"}, Strings{"bun", "--bun", "run", "boot"}}) {
    INFO(join(runner, " "));
    CHECK_SAYS(project.run(runner + Strings{"sync"}).err, "no database is named");
    const std::string seen =
        output_of(project.run(runner + Strings{"sync", "--db", "sqlite:app.db", "--", "env"}));
    CHECK(contains(seen, "DO_NOT_TRACK=1"));
    CHECK_FALSE(contains(seen, "FROM_DOTENV"));
  }
  CHECK_FALSE(project.has("unasked.db"));
}

TEST_CASE("the package works in a folder of any name") {
  const Project project("bun");
  const std::string folder = "a=b c'$d\"*";
  std::filesystem::rename(project.path("node_modules"), project.path(folder));
  const Strings sync = {"sync", "--db", "sqlite:app.db"};
  const Strings launcher = {"sh", "-c", R"(exec "$0" "$@")", folder + "/.bin/tablesync"};
  CHECK_SAYS(output_of(project.run(launcher + sync)), "applied");
}

}  // namespace
}  // namespace ts::test
