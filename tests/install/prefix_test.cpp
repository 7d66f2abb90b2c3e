#include <filesystem>

#include "tests/install/installed.hpp"

namespace ts::test {
namespace {

TEST_CASE("`cmake --install` makes a copy that works, also after it is moved") {
  const Folder folder;
  output_of({"cmake", "--install", build_path(""), "--prefix", folder.path("first")});
  std::filesystem::rename(folder.path("first"), folder.path("moved"));
  CHECK(folder.has("moved/share/zsh/site-functions/_tablesync"));
  check_installed(folder.path("moved"));
}

TEST_CASE("tablesync-mongoose works through links, and below a project of ES modules") {
  const Folder folder;
  folder.write("package.json", R"({"type": "module"})");
  output_of({"cmake", "--install", build_path(""), "--prefix", folder.path("prefix")});
  std::filesystem::create_directory_symlink("prefix/bin", folder.path("bin"));
  std::filesystem::create_symlink("bin/tablesync-mongoose", folder.path("command"));
  check_mongoose(folder.path("command"));
}

}  // namespace
}  // namespace ts::test
