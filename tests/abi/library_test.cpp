// Programs that were built for the first release meet today's library.
#include <doctest/doctest.h>

#include "schema/names.hpp"
#include "tests/support/process.hpp"
#include "tests/support/says.hpp"
#include "tests/support/servers.hpp"

namespace ts::test {
namespace {

Finished run_service(const std::string& name, Strings arguments) {
  arguments.insert(arguments.begin(), build_path("tests/abi/" + name));
  return run(arguments, {"LD_LIBRARY_PATH=" + build_path("app")});
}

TEST_CASE("a C program runs on, unrebuilt") {
  TestDatabase database("sqlite");
  const Finished finished =
      run_service("released_c", {R"({"command": "sync", "project": ")" + source_path("") +
                                 R"(", "db": ")" + database.url() + "\"}"});
  CHECK(finished.status == 0);
  CHECK(finished.err == "");
  CHECK_SAYS(finished.out, R"("applied")");
  CHECK(database.sql("SELECT COUNT(*) FROM article") == "0");
}

TEST_CASE("a C++ program is stopped by the loader, before it hands over a struct") {
  TestDatabase database("sqlite");
  const Finished finished = run_service("released_cpp", {source_path(""), database.url()});
  CHECK(finished.status == 127);
  CHECK_SAYS(finished.err, "undefined symbol");
  CHECK(database.sql("SELECT COUNT(*) FROM sqlite_master") == "0");
}

TEST_CASE("its source still compiles, and then it runs") {
  TestDatabase database("sqlite");
  CHECK(run_service("rebuilt_cpp", {source_path(""), database.url()}).status == 0);
  CHECK(database.sql("SELECT COUNT(*) FROM article") == "0");
}

TEST_CASE("a program of today does not even start with a library of other structs") {
  const std::string program = build_path("tests/abi/rebuilt_cpp");
  CHECK(run({program}).status == 64);
  CHECK(run({program}, {"LD_LIBRARY_PATH=" + build_path("tests/abi")}).status == 127);
}

// If this fails after a release, give the inline namespace the next number, also in
// app/exports.map. Then put the new hash here.
TEST_CASE("the structs are those of the inline namespace") {
  std::string code;
  for (const std::string& line :
       split(read_whole(source_path("app/include/tablesync/tablesync.hpp")), '\n')) {
    code += replace_all(line.substr(0, line.find("//")), " ", "");
  }
  CHECK_SAYS(code, "inlinenamespaceabi3{");
  CHECK(stable_hash(code, 8) == "1c96268b");
}

}  // namespace
}  // namespace ts::test
