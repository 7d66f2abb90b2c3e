#include "tests/install/installed.hpp"

namespace ts::test {
namespace {

// The installed packages that hold the shared libraries which `file` names.
Strings packages_needed_by(const std::string& file) {
  Strings packages;
  for (const std::string& line : split(output_of({"objdump", "-p", file}), '\n')) {
    if (!trim(line).starts_with("NEEDED")) continue;
    // The pattern leaves out the libraries for other architectures, which are in /lib32.
    const std::string pattern = "*-linux-*/" + split(line, ' ').back();
    const std::string owners = output_of({"dpkg-query", "-S", pattern});
    packages.push_back(owners.substr(0, owners.find(':')));
  }
  return packages;
}

TEST_CASE("the Debian package names its dependencies, and works") {
  const Folder folder;
  output_of({"cpack", "--config", build_path("CPackConfig.cmake"), "-B", folder.path()});
  const std::string package(
      trim(output_of({"find", folder.path(), "-maxdepth", "1", "-name", "tablesync_*.deb"})));
  output_of({"dpkg-deb", "--extract", package, folder.path("root")});

  const std::string depends = output_of({"dpkg-deb", "--field", package, "Depends"});
  const Strings needed = packages_needed_by(folder.path("root/usr/bin/tablesync"));
  CHECK(contains(needed, "libmariadb3"));
  CHECK_SAYS(depends, "libpq5");  // which the program loads late
  for (const std::string& name : needed) CHECK_SAYS(depends, name);
  CHECK_FALSE(contains(depends, "-dev"));

  CHECK(folder.has("root/usr/share/zsh/vendor-completions/_tablesync"));
  check_installed(folder.path("root/usr"));
}

}  // namespace
}  // namespace ts::test
