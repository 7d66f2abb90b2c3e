#include "tests/app/workspace.hpp"

#include <unistd.h>

#include <cstdlib>

#include "checker/json.hpp"
#include "schema/lists.hpp"

namespace ts::test {
namespace {

// The developer's own settings would send the tests to the developer's own servers.
void forget_settings() {
  Strings names = {"DATABASE_URL", "REDIS_URL", "MYSQL_PWD", "NODE_ENV", "NO_COLOR"};
  for (char** entry = environ; *entry; ++entry) {
    const std::string name = split(*entry, '=').front();
    const bool is_for_tests = name.starts_with("TABLESYNC_TEST_") || name == "TABLESYNC_CORPUS";
    if (name.starts_with("TABLESYNC_") && !is_for_tests) names.push_back(name);
    if (name.starts_with("PG")) names.push_back(name);
  }
  for (const std::string& name : names) unsetenv(name.c_str());
}

const Json* child(const Json& parent, const std::string& name) {
  if (!parent.is(Json::Type::Array)) {
    return find_first(parent.items, [&](const Json& item) { return item.key == name; });
  }
  return std::stoul(name) < parent.items.size() ? &parent.items[std::stoul(name)] : nullptr;
}

}  // namespace

std::string at(const std::string& json, const std::string& path) {
  Findings findings;
  const std::optional<Json> root = parse_json("report", json, findings);
  if (!root) throw std::runtime_error("this is no JSON: " + json);
  const Json* value = &*root;
  for (const std::string& name : split(path, '.')) {
    if (name == "#") return std::to_string(value->items.size());
    value = child(*value, name);
    if (!value) return "absent";
  }
  return value->is(Json::Type::String) ? value->text : to_text(*value);
}

Workspace::Workspace() {
  forget_settings();
  table("user", kUser);
}

void Workspace::table(const std::string& stem, const std::string& json) const {
  write("tables/" + stem + ".json", json);
}

std::string Workspace::sqlite(const std::string& name) const {
  return "sqlite:" + path(name + ".db");
}

Strings Workspace::command(Strings arguments) const {
  arguments.insert(arguments.begin() + 1, {"--project", path()});
  return tablesync(arguments);
}

Finished Workspace::run(const Strings& arguments, const Strings& environment) const {
  return test::run(command(arguments), environment);
}

std::string Workspace::report(int status, Strings arguments, const Strings& environment) const {
  arguments.insert(arguments.begin() + 1, {"--format", "json"});
  const Finished finished = run(arguments, environment);
  INFO(join(arguments, " "), "\n", finished.out, finished.err);
  CHECK(finished.status == status);
  CHECK(at(finished.out, "exit_code") == std::to_string(status));
  return finished.out;
}

std::string Workspace::refusal(const Strings& arguments, const Strings& environment) const {
  return at(report(64, arguments, environment), "error");
}

std::unique_ptr<Connection> Workspace::block_next_sync(TestDatabase& database) const {
  report(0, {"sync", "--db", database.url()});
  table("user", kUserWithBio);
  auto reader = database.connect();
  reader->run({"BEGIN", R"(SELECT * FROM "user")"});
  return reader;
}

void await_log(const Process& process, const std::string& words) {
  for (int tries = 0; !contains(process.err(), words); ++tries) {
    REQUIRE_MESSAGE(tries < 6000, "the log never said `", words, "`: ", process.err());
    usleep(10'000);
  }
}

}  // namespace ts::test
