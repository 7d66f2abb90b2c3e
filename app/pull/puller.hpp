// The drafts are read back by the checker and planned against the catalog, all in memory. Whatever
// would not come out as it is in the database is given up and listed, until the plan is empty.
#pragma once

#include <string>
#include <vector>

#include "app/api.hpp"
#include "dialects/dialect.hpp"

namespace ts {

// The paths are below the project.
struct PulledTable {
  std::string table_path;  // empty if the extras stand alone
  std::string table_text;
  std::string extras_path;
  std::string extras_text;  // empty if there is nothing to say
};

struct PulledTables {
  std::vector<PulledTable> tables;
  std::vector<Omission> omissions;
  bool has_declared;  // other files of the project declare some of the tables
  bool has_steps;  // a sync of the drafts would still change something, to suit an installed Befly
};

PulledTables pull_tables(const Options& options, const Catalog& catalog, const Dialect& dialect);

}  // namespace ts
