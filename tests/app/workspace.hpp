// A project folder, and the program run on it as a user would.
#pragma once

#include <doctest/doctest.h>

#include <string>

#include "schema/text.hpp"
#include "tests/support/says.hpp"
#include "tests/support/servers.hpp"

namespace ts::test {

constexpr const char* kUser = R"({"email": {"name": "Email", "type": "string", "max": 50}})";

// `kUser` with one more field.
constexpr const char* kUserWithBio = R"({"email": {"name": "Email", "type": "string", "max": 50},
                                         "bio": {"name": "Bio", "type": "string"}})";

// `kUser` with a unique index.
constexpr const char* kUniqueUser =
    R"({"email": {"name": "Email", "type": "string", "max": 50, "unique": true}})";

constexpr const char* kTwinRows = R"(INSERT INTO "user" (email) VALUES ('twin'), ('twin'))";

// The value at a path such as "steps.0.table": a scalar's text, or else compact JSON. A last part
// of "#" counts items, and a path that leads nowhere gives "absent". Fails on text that is no JSON.
std::string at(const std::string& json, const std::string& path);

// Starts out with the table `user`.
class Workspace : public Folder {
 public:
  Workspace();

  void table(const std::string& stem, const std::string& json) const;

  // A SQLite database in the folder.
  std::string sqlite(const std::string& name = "app") const;

  // The program with `arguments`, and with --project after the first of them.
  Strings command(Strings arguments) const;
  Finished run(const Strings& arguments, const Strings& environment = {}) const;

  // Runs with --format json, checks the exit code, and gives the report.
  std::string report(int status, Strings arguments, const Strings& environment = {}) const;

  // Syncs, and gives `user` a new field. The result is a transaction that has read the table, and
  // so holds up the next sync.
  std::unique_ptr<Connection> block_next_sync(TestDatabase& database) const;

  // Checks that the arguments are wrong usage, and gives the error.
  std::string refusal(const Strings& arguments, const Strings& environment = {}) const;
};

// Returns once the process has logged `words`.
void await_log(const Process& process, const std::string& words);

}  // namespace ts::test
