// The drafts are read back by the checker and planned against the catalog, all in memory. Whatever
// would not come out as it is in the database is given up and listed, until the plan is empty.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "app/pull/draft.hpp"

namespace ts {

struct PulledTables {
  std::map<std::string, Draft> drafts;  // by the names of their tables
  std::vector<Omission> omissions;
  bool has_declared;  // other files of the project declare some of the tables
  bool has_steps;  // a sync of the drafts would still change system columns, or suit them to Befly
};

// `catalog` has to outlive the result.
PulledTables pull_tables(const Options& options, const Catalog& catalog, const Dialect& dialect);

}  // namespace ts
