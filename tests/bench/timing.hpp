// Projects of a given size, and the times of whole processes.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "tests/support/servers.hpp"

namespace ts::test {

using Contender = std::function<double()>;

struct Project : Folder {
  explicit Project(int tables);

  Strings sync(const TestDatabase& database, const std::string& parameters = "") const {
    return tablesync({"sync", "--project", path(), "--db", database.url() + parameters});
  }
};

void create(const Project& project, const TestDatabase& database);

// With nothing between the clock and the process, since that would flatter the slower one.
double milliseconds(Strings arguments);

Contender timed(const Strings& arguments);

// The contenders take turns, so that they share the machine's moods.
std::vector<double> medians(int rounds, const std::vector<Contender>& contenders);

// The command line of the engine's own client, with its default use of TLS. MySQL's finds the
// password in this process's environment.
Strings stock_client(const TestDatabase& database, const std::string& queries);

double peak_mebibytes(const Strings& arguments);

void show(std::string_view what, double value, std::string_view other, double other_value);

}  // namespace ts::test
