// A user's project outside the checkout, with the sample tables and the packed file installed.
#pragma once

#include <string>

#include "tests/support/says.hpp"
#include "tests/support/servers.hpp"

namespace ts::test {

constexpr const char* kLauncher = "node_modules/.bin/tablesync";

// Below the folder that `prepare` has filled.
std::string prepared(const std::string& name);

Strings operator+(Strings first, const Strings& second);

// The standard output of a command that had to succeed.
std::string output_of(const Finished& finished);

class Project : public Folder {
 public:
  // `installer` is "npm" or "bun".
  explicit Project(const std::string& installer);

  // For a command in the project's folder, with Bun on the PATH and no use of a registry.
  Strings environment() const;

  Finished run(const Strings& command, const Strings& variables = {},
               const std::string& input = "") const;
  Finished run_in(const std::string& root, const Strings& command) const;

  void copy_in(const std::string& source, const std::string& name) const;

 private:
  Folder caches_;
};

}  // namespace ts::test
