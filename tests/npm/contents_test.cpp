#include <filesystem>

#include "tests/npm/project.hpp"

namespace ts::test {
namespace {

TEST_CASE("npx and bunx sync every engine, and then start the service") {
  for (const Strings& runner : {Strings{"npx", "--no-install"}, Strings{"bunx", "--no-install"}}) {
    const bool is_bun = runner.front() == "bunx";
    const Project project(is_bun ? "bun" : "npm");
    const Strings boot = {"tablesync", "sync", "--", is_bun ? "bun" : "npm", "run", "start"};
    for (const std::string& engine : engines()) {
      INFO(runner.front(), " on ", engine);
      TestDatabase database(engine);
      const Strings url = {"DATABASE_URL=" + database.url()};
      CHECK_SAYS(output_of(project.run(runner + boot, url)), "\nstarted\n");
      CHECK(database.sql("SELECT COUNT(*) FROM article_comment") == "0");
      output_of(project.run({kLauncher, "plan", "--exit-code"}, url));
    }
    CHECK(project.run(runner + Strings{"tablesync", "sink"}).status == 64);
  }
}

TEST_CASE("tablesync-mongoose describes real models under Node.js and under Bun") {
  const Project project("bun");
  project.copy_in("tests/formats/blog/models", "models");
  std::filesystem::create_directory_symlink(setting("NODE_MODULES") + "/mongoose",
                                            project.path("node_modules/mongoose"));
  for (const Strings& runner :
       {Strings{"npx", "--no-install"}, Strings{"bunx", "--no-install", "--bun"}}) {
    output_of(project.run(runner + Strings{"tablesync-mongoose"}));
    CHECK_SAYS(project.read("tables/authors.mongoose.json"), R"("maxLength": 5)");
    project.remove("tables/authors.mongoose.json");
  }
}

TEST_CASE("the package has no script, dependency, OpenSSL or glibc") {
  const Project project("bun");
  const std::string manifest = project.read("node_modules/tablesync/package.json");
  CHECK_FALSE(contains(manifest, "scripts"));
  CHECK_FALSE(contains(manifest, "ependencies"));
  const std::string files = output_of(run({"tar", "tf", prepared("tablesync.tgz")}));
  CHECK_SAYS(files, "/libpq.so.5");
  for (const char* name : {"/libssl", "/libcrypto", "/libc.so", "/libm.so", "/ld-linux"}) {
    CHECK_FALSE_MESSAGE(contains(files, name), name);
  }
}

TEST_CASE("the package has the JSON Schemas, for editors") {
  const Project project("bun");
  const std::string packed = project.path("node_modules/tablesync/schemas");
  CHECK(output_of(run({"diff", "-r", source_path("share/schemas"), packed})).empty());
}

TEST_CASE("every library in the package is listed, with its terms") {
  const Project project("bun");
  const std::string package = "node_modules/tablesync/";
  const std::string list = project.read(package + "licenses/README.md");
  for (const auto& file :
       std::filesystem::recursive_directory_iterator(project.path(package + "native/lib"))) {
    if (file.is_regular_file()) CHECK_SAYS(list, file.path().filename().string());
  }
  for (const char* name : {"libmysqlcppconn-dev", "libpqxx-dev", "libsqlitecpp-dev", "libcli11-dev",
                           "nlohmann-json3-dev", "libmariadb3", "libgnutls30"}) {
    CHECK_SAYS(list, std::string("[") + name + "]");
    CHECK_SAYS(project.read(package + "licenses/" + name + ".txt"), "Copyright");
  }
  CHECK_SAYS(project.read(package + "licenses/common-licenses/LGPL-3"), "LESSER GENERAL PUBLIC");
}

}  // namespace
}  // namespace ts::test
