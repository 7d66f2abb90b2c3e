#include <fmt/core.h>

#include "tests/npm/project.hpp"

namespace ts::test {
namespace {

// The keys that the API has for the flags of `tablesync COMMAND --help`.
Strings keys_of(const std::string& command) {
  Strings keys = {"signal"};
  if (command == "apply") keys.emplace_back("plan_file");
  for (const std::string& line : split(output_of(run(tablesync({command, "--help"}))), '\n')) {
    if (!line.starts_with("  --")) continue;
    const std::string flag = line.substr(4, line.find(' ', 4) - 4);
    if (flag != "format" && flag != "verbose") keys.push_back(replace_all(flag, "-", "_"));
  }
  return keys;
}

void compile(const Project& project, const Strings& files) {
  const Strings tsc = {setting("NODE_MODULES") + "/.bin/tsc", "--strict", "--noEmit"};
  output_of(project.run(tsc + Strings{"--module", "node16", "--target", "es2022"} + files));
}

TEST_CASE("the API does its job under Node.js and under Bun") {
  for (const std::string runtime : {"node", "bun"}) {
    INFO(runtime);
    const Project project(runtime == "bun" ? "bun" : "npm");
    project.copy_in("tests/npm/api.mjs", "api.mjs");
    project.copy_in("examples/members", "members");
    const std::string redis = "redis://127.0.0.1:" + setting("REDIS_PORT");
    CHECK(output_of(project.run({runtime, "api.mjs", redis})) == "done\n");
  }
}

// `tsc --project node` holds the options that the API accepts to the same types.
TEST_CASE("the types have exactly the flags of each command's help") {
  const Project project("bun");
  std::string source = "import type * as api from 'tablesync';\n";
  for (const std::string command :
       {"check", "plan", "sync", "apply", "pull", "history", "audit", "diagram", "init", "types"}) {
    source += fmt::format(
        "({{ {}: 0 }}) satisfies Record<keyof NonNullable<Parameters<typeof api.{}>[0]>, 0>;\n",
        join(keys_of(command), ": 0, "), command);
  }
  project.write("flags.mts", source);
  compile(project, {"flags.mts"});
}

TEST_CASE("the types fit real reports and usual calls, for `import` and for `require`") {
  const Project project("bun");
  project.copy_in("tests/npm/usage.ts", "usage.mts");
  project.copy_in("tests/npm/usage.ts", "usage.cts");

  // Between them, these have every key of a report.
  std::string source = "import type * as api from 'tablesync';\n";
  const auto add = [&](const Strings& arguments, const Strings& texts) {
    const std::string report = project.run(tablesync(arguments + Strings{"--format=json"})).out;
    for (const std::string& text : texts) CHECK_SAYS(report, '"' + text + '"');
    source += fmt::format("({}) satisfies Awaited<ReturnType<typeof api.{}>>;\n", report,
                          arguments.front());
  };
  project.write("tables/note.json", R"({"old": {"name": "Old", "type": "number"}})");
  const std::string redis = "--redis=redis://127.0.0.1:" + setting("REDIS_PORT");
  add({"sync", "--db=sqlite:a.db", "--release=1", redis, "--redis-prefix", project.path()},
      {"deleted"});
  add({"history", "--db=sqlite:a.db"}, {"milliseconds"});
  project.write("tables/note.json", R"({"old": {"name": "Old", "type": "number", "max": 1}})");
  output_of(project.run({"sqlite3", "a.db", "INSERT INTO note (old) VALUES (2)"}));
  add({"audit", "--db=sqlite:a.db"}, {"violations", "query"});
  add({"init", "--project=fresh"}, {"fresh/tablesync.json"});
  add({"diagram"}, {"diagram"});
  add({"types"}, {"types"});
  output_of(project.run({"sqlite3", "a.db", "CREATE TABLE odd (a TEXT) STRICT"}));
  add({"pull", "--project=pulled", "--db=sqlite:a.db"}, {"omissions", "odd"});
  project.write("tables/note.json",
                R"({"new": {"name": "New", "type": "number", "index": true, "unique": true}})");
  project.write("database/notes.schema.json",
                R"({"properties": {"title": {"bsonType": "string", "trim": "both"}}})");
  add({"plan", "--db=sqlite:a.db"}, {"script", "reason", "warning", "rule"});
  add({"plan", "--db=sqlite:a.db", "--db=sqlite:b.db"}, {"databases"});
  project.write("node_modules/befly/package.json", R"({"version": "2.0.0"})");
  add({"check"}, {"note"});
  project.write("node_modules/befly/package.json", R"({"version": "3.9.0"})");
  add({"check"}, {"3.9.0"});
  project.write("reports.mts", source);
  compile(project, {"usage.mts", "usage.cts", "reports.mts"});
}

}  // namespace
}  // namespace ts::test
