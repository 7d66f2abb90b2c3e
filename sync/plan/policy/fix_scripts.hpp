// Makes scripts of fixes, of which a person may run any or all, in any order.
#pragma once

#include <list>

#include "dialects/dialect.hpp"

namespace ts {

// What a fix does to one table.
struct TableFix {
  struct Statement {
    std::string sql;
    Strings quiet{};  // the tables whose own rules are not to see its UPDATEs
  };

  TableEdit edit;
  std::vector<Statement> early{};    // under the old names
  std::optional<TableEdit> aside{};  // of the table that this one succeeds
  std::vector<Held*> settled{};
};

// Fixes share a script if they settle the same change, or make the same managed object anew: each
// would otherwise put it back as if the other had not run. They keep their order in it.
void write_scripts(const std::list<TableFix>& fixes, const ManagedObjects& managed,
                   const Dialect& dialect);

}  // namespace ts
