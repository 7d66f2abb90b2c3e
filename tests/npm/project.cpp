#include "tests/npm/project.hpp"

#include <cstdlib>
#include <filesystem>

#include "schema/lists.hpp"

namespace ts::test {

std::string prepared(const std::string& name) { return build_path("tests/npm/prepared/" + name); }

Strings operator+(Strings first, const Strings& second) {
  append(first, second);
  return first;
}

std::string output_of(const Finished& finished) {
  REQUIRE_MESSAGE(finished.status == 0, finished.out, finished.err);
  return finished.out;
}

Project::Project(const std::string& installer) {
  write("package.json", R"({"scripts": {"start": "echo started"}})");
  copy_in("tables", "tables");
  output_of(run({installer, "install", "--ignore-scripts", prepared("tablesync.tgz")}));
}

Strings Project::environment() const {
  const char* programs = std::getenv("PATH");
  return {"--chdir=" + path(),
          "PATH=" + prepared("bun") + ":" + (programs ? programs : ""),
          "BUN_INSTALL_CACHE_DIR=" + caches_.path("bun"),
          "DO_NOT_TRACK=1",
          "npm_config_cache=" + caches_.path("npm"),
          "npm_config_offline=true",
          "npm_config_audit=false",
          "npm_config_update_notifier=false"};
}

Finished Project::run(const Strings& command, const Strings& variables,
                      const std::string& input) const {
  return test::run(command, environment() + variables, input);
}

Finished Project::run_in(const std::string& root, const Strings& command) const {
  return test::run(Strings{source_path("tests/npm/in_root"), root, path(), prepared("bun")} +
                   command);
}

void Project::copy_in(const std::string& source, const std::string& name) const {
  std::filesystem::copy(source_path(source), path(name), std::filesystem::copy_options::recursive);
}

}  // namespace ts::test
