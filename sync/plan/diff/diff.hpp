// What would make a live table match a declared one, before anything is held back.
#pragma once

#include <vector>

#include "dialects/dialect.hpp"

namespace ts {

// Each list is in the order in which its changes are decided. New indexes have no names yet.
struct Differences {
  std::vector<Change> drops{};  // of foreign keys and objects
  std::vector<Change> changes{};
  std::vector<AddForeignKey> foreign_keys{};
  std::vector<Held> mismatches{};  // which no change is made for, and `empty` does not count

  bool empty() const { return drops.empty() && changes.empty() && foreign_keys.empty(); }
};

// The live index that stands for a declared one with a clause. Null if there is none.
const Index* find_by_clause(const Index& wanted, const LiveTable& live,
                            const DeclaredTable& declared, const Dialect& dialect);

// An enum with those values too, at its end, where they leave the rows as they are. It lists them
// in its spelling unless it is a named type.
ColumnType with_values(ColumnType type, const Strings& values, bool is_named,
                       const Dialect& dialect);

// The one that the column is to have, which may be its own.
std::string comment_for(const LiveColumn& live, const DeclaredColumn& declared);

// The change of a column whose declared type is incompatible with its own.
ChangeType conversion_of(const LiveColumn& live, const DeclaredColumn& declared);

// `declared` is native. Columns are matched by name, so renames have to be made first.
Differences diff(const LiveTable& live, const DeclaredTable& declared, const Dialect& dialect);

bool becomes_text(const std::string& column, const LiveTable& live, const DeclaredTable& declared);

// In checks.cpp. Adds the checks that `live` lacks, and drops those of ours that no file declares.
void diff_checks(const LiveTable& live, const DeclaredTable& declared, std::string_view engine,
                 Differences& differences);

}  // namespace ts
