// A file in tables/extras/: what a Befly file cannot say.
#pragma once

#include <map>
#include <string>

#include "checker/befly/table_file.hpp"

namespace ts::befly {

// What an extras file may refer to.
struct Surroundings {
  std::string prefix;  // of the names of its addon's tables
  Naming naming;
  Strings neighbours{};                    // the tables of its folder, without the prefix
  std::map<std::string, Fields> shared{};  // the files of its folder that start with `_`
  std::string root{};                      // of the project
  std::string home{};                      // the addon's folder in that; empty for its own tables
};

// Completes a table that has its system columns with `fields` and with what `extras` says.
void extend_table(DeclaredTable& table, Fields fields, const Json& extras,
                  const Surroundings& surroundings, Findings& findings);

// What the extras of a uniCloud or Mongoose collection say of its fields and its rows.
void read_collection_changes(const Json& extras, const std::string& root, DeclaredTable& table,
                             Findings& findings);

// The table of an extras file that has `table`, and no table file.
DeclaredTable read_lone_extras(const Json& extras, const Surroundings& surroundings,
                               Findings& findings);

}  // namespace ts::befly
