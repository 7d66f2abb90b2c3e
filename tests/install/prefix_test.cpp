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

}  // namespace
}  // namespace ts::test
