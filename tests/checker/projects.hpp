// Small projects for the checker to judge.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "checker/project.hpp"
#include "tests/support/folder.hpp"
#include "tests/support/says.hpp"

namespace ts::test {

using Files = std::map<std::string, std::string>;  // by their paths

// A project whose one file is tables/t.json.
inline Files file(const std::string& bytes) { return {{"tables/t.json", bytes}}; }

Project load(const Files& files, Naming naming = Naming::Current);

// The one table of a project that has no errors.
DeclaredTable load_table(const Files& files, Naming naming = Naming::Current);

// A table file with these fields, each a plain string.
std::string table_of(const Strings& fields);

Strings table_names(const Project& project);

// The names of the columns that follow the system columns.
Strings field_names(const DeclaredTable& table);

// Each as "file:line:column: error[code]".
Strings findings_of(const Project& project);

// A project with one problem. A `»` in one of its files marks where the finding points.
struct Problem {
  Files files;
  std::string kind;  // "error[unknown_type]"
  std::string says;  // a part of the message
};

void check_problems(const std::vector<Problem>& problems);

}  // namespace ts::test
