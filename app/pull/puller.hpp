// The drafts are read back by the checker and planned against the catalog, all in memory. Whatever
// would not come out as it is in the database is given up and listed, until the plan is empty.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "app/api.hpp"
#include "dialects/dialect.hpp"

namespace ts {

struct PulledTables {
  std::map<std::string, std::string> files;  // the text for each path
  std::int64_t count;
  std::vector<Omission> omissions;
  bool has_declared;  // other files of the project declare some of the tables
  bool has_steps;  // a sync of the drafts would still change something, to suit an installed Befly
};

PulledTables pull_tables(const Options& options, const Catalog& catalog, const Dialect& dialect);

}  // namespace ts
