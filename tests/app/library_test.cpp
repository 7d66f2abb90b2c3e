#include <dlfcn.h>

#include <algorithm>

#include "app/api.hpp"
#include "tablesync/tablesync.h"
#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

std::string call(const char* options) {
  char* report = tablesync_run(options);
  std::string text = report;
  tablesync_free(report);
  return text;
}

TEST_CASE_FIXTURE(Workspace, "a run gives a report, and tells of its steps") {
  std::vector<Event::Kind> kinds;
  const Report result = tablesync::run({
      .command = Command::Sync,
      .project = path(),
      .db = {sqlite()},
      .on_event = [&](const Event& event) { kinds.push_back(event.kind); },
  });
  CHECK(result.exit_code == ExitCode::Done);
  CHECK(result.databases.at(0).steps.at(0).applied);
  CHECK(kinds.at(0) == Event::Kind::StepStarted);
  CHECK(kinds.back() == Event::Kind::StepFinished);
  CHECK_SAYS(tablesync::render(result), "user: create table");
}

TEST_CASE_FIXTURE(Workspace, "an option that the command cannot honour is refused") {
  const Report result = tablesync::run({.project = path(), .allow_shrink = true});
  CHECK(result.exit_code == ExitCode::Usage);
  CHECK(tablesync::render_problems(result) == "error: `check` does not take --allow-shrink\n");
}

TEST_CASE_FIXTURE(Workspace, "a callback stops the run, also by throwing") {
  Options options{.command = Command::Sync, .project = path(), .db = {sqlite()}};
  options.should_stop = [] { return true; };
  CHECK(tablesync::run(options).exit_code == ExitCode::Failed);
  CHECK_FALSE(has("app.db"));

  options.should_stop = nullptr;
  options.on_event = [](const Event&) { throw 1; };
  options.db.push_back(sqlite("second"));
  CHECK(tablesync::run(options).exit_code == ExitCode::Failed);
  CHECK_FALSE(has("second.db"));
}

TEST_CASE_FIXTURE(Workspace, "the C function takes the flags as JSON") {
  const std::string start = R"({"project": ")" + path() + R"(", "db": [")" + sqlite() + R"("], )";
  const std::string plan = call(
      (start + R"("command": "sync", "dry_run": true, "exit_code": true, "lock_timeout": "20ms",
                  "jobs": 2, "redis": null, "out": ")" +
       path() + "\"}")
          .c_str());
  CHECK(at(plan, "exit_code") == "2");
  const std::string apply = R"("command": "apply", "plan_file": ")" + at(plan, "files.1") + "\"}";
  CHECK(at(call((start + apply).c_str()), "status") == "applied");
}

TEST_CASE("the C function refuses what it does not understand") {
  const std::pair<const char*, const char*> cases[] = {
      {nullptr, "not valid JSON"},
      {R"({"db": hunter2})", "not valid JSON"},
      {"[]", "must be an object"},
      {"{}", "expected a command"},
      {R"({"command": "sync", "dryRun": true})", "did you mean `dry_run`?"},
      {R"({"command": "sync", "dry_run": "hunter2"})", "true or false"},
      {R"({"command": "sync", "db": []})", "`db` is empty"},
      {R"({"command": "sync", "db": {"password": "hunter2"}})", "must be a string"},
      {R"({"command": "check", "force": true})", "does not take --force"},
  };
  for (const auto& [options, words] : cases) {
    const std::string json = call(options);
    CHECK(at(json, "exit_code") == "64");
    CHECK_SAYS(at(json, "error"), words);
    CHECK_FALSE(contains(json, "hunter2"));
  }
}

TEST_CASE_FIXTURE(Workspace, "the shared library works alone, and exports only the public API") {
  const std::string file = build_path("app/libtablesync.so.0");
  Strings names = split(test::run({"nm", "-DCj", "--defined-only", file}).out, '\n');
  for (std::string& name : names) name.erase(std::min(name.find_first_of("[("), name.size()));
  std::sort(names.begin(), names.end());
  CHECK(join(names, " ") ==
        "tablesync::render tablesync::render_problems tablesync::run "
        "tablesync::version tablesync_free tablesync_run");

  void* library = dlopen(file.c_str(), RTLD_NOW);
  REQUIRE_MESSAGE(library, doctest::String(dlerror()));
  const auto run = reinterpret_cast<decltype(&tablesync_run)>(dlsym(library, "tablesync_run"));
  const std::string options =
      R"({"command": "sync", "project": ")" + path() + R"(", "db": ")" + sqlite() + "\"}";
  char* json = run(options.c_str());
  CHECK(at(json, "status") == "applied");
  tablesync_free(json);
}

}  // namespace
}  // namespace ts::test
