#include "tests/install/installed.hpp"

#include <filesystem>

#include "tests/support/servers.hpp"

namespace ts::test {
namespace {

void copy_out(const std::string& source, const std::string& target) {
  std::filesystem::copy(source_path(source), target, std::filesystem::copy_options::recursive);
}

void check_files(const std::string& prefix) {
  for (const char* file :
       {"share/man/man1/tablesync.1", "share/man/man1/tablesync-mongoose.1",
        "share/bash-completion/completions/tablesync", "share/doc/tablesync/table-files.md",
        "share/tablesync/schemas/table.schema.json",
        "share/tablesync/schemas/tablesync.schema.json",
        "share/tablesync/schemas/extras.schema.json"}) {
    CHECK_MESSAGE(std::filesystem::is_regular_file(prefix + "/" + file), file);
  }
  CHECK_SAYS(output_of({prefix + "/bin/tablesync-mongoose", "--help"}), "Usage:");
}

void check_main_job(const std::string& prefix, const Folder& project) {
  const Strings in_project = {"--chdir=" + project.path()};
  const std::string program = prefix + "/bin/tablesync";
  for (const std::string& engine : engines()) {
    INFO(engine);
    TestDatabase database(engine);
    output_of({program, "sync", "--db", database.url()}, in_project);
    CHECK(database.sql("SELECT COUNT(*) FROM article_comment") == "0");
    output_of({program, "plan", "--exit-code", "--db", database.url()}, in_project);
  }
}

void check_examples(const std::string& prefix, const Folder& project) {
  copy_out("examples/embed", project.path("embed"));
  // A library that was built with sanitizers loads only into a program that was too.
  const std::string sanitizers = SANITIZERS;
  const std::string flags =
      "-Wall -Wextra -Wpedantic -Werror" + (sanitizers.empty() ? "" : " -fsanitize=" + sanitizers);
  output_of({"cmake", "-S", project.path("embed"), "-B", project.path("build"),
             "-DCMAKE_PREFIX_PATH=" + prefix},
            {"CFLAGS=" + flags, "CXXFLAGS=" + flags});
  output_of({"cmake", "--build", project.path("build")});

  TestDatabase for_cpp("sqlite");
  CHECK_SAYS(output_of({project.path("build/boot_cpp"), project.path(), for_cpp.url()}),
             "tables are ready");
  CHECK(for_cpp.sql("SELECT COUNT(*) FROM article") == "0");

  TestDatabase for_c("sqlite");
  const Strings boot_c = {project.path("build/boot_c")};
  const std::string in_project = "--chdir=" + project.path();
  CHECK_SAYS(output_of(boot_c, {in_project, "DATABASE_URL=" + for_c.url()}), R"("applied")");
  CHECK(for_c.sql("SELECT COUNT(*) FROM article") == "0");
  CHECK(run(boot_c, {in_project, "DATABASE_URL="}).status == 64);
}

}  // namespace

std::string output_of(const Strings& arguments, const Strings& environment) {
  const Finished finished = run(arguments, environment);
  REQUIRE_MESSAGE(finished.status == 0, join(arguments, " "), "\n", finished.out, finished.err);
  return finished.out;
}

void check_mongoose(const std::string& command) {
  const Folder project;
  copy_out("tests/formats/blog/models", project.path("models"));
  std::filesystem::create_directory_symlink(setting("NODE_MODULES"), project.path("node_modules"));
  output_of({command, "--project", project.path()});
  CHECK_SAYS(project.read("tables/authors.mongoose.json"), R"("maxLength": 5)");
  CHECK_SAYS(project.read("tables/blogPosts.mongoose.json"), R"("Video")");
}

void check_installed(const std::string& prefix) {
  const Folder project;
  copy_out("tables", project.path("tables"));
  check_files(prefix);
  check_mongoose(prefix + "/bin/tablesync-mongoose");
  check_main_job(prefix, project);
  check_examples(prefix, project);
}

}  // namespace ts::test
