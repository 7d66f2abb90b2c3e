// What a plan takes for granted of a table, beyond its snapshot: that no view, trigger or key
// stands in the way of its changes. A saved plan may meet another database, or another account.
#pragma once

#include <string>
#include <vector>

#include "dialects/dialect.hpp"

namespace ts {

// Saved plans hold these, so a new kind needs a new version of that format.
struct Assumption {
  enum class Kind : std::uint8_t {
    RenameTable,
    RenameColumn,
    ChangeType,
    LengthenVarchar,
    RestateColumn,
    DropIndex,
    GenerateIds,
    Drop,
    Backfill,
    PtOsc,
    Job
  };

  Kind kind = Kind::RenameTable;
  std::string subject{};  // a column or an index, by its old name
  std::string detail{};   // a new name, the settings that a restated column keeps, or a job's parts
};

// The word that saved plans have for it.
std::string_view name_of(Assumption::Kind kind);

// `steps` may be those of the whole plan.
std::vector<Assumption> assumptions_of(const TableEdit& edit, const std::vector<Step>& steps);

// What a step restates or makes anew without changing it, and would lose if it came after the plan:
// collations, column attributes, and the statements that a rebuild starts from. Needs the details.
Strings details_of(const LiveTable& table);

// For people; empty if both are the same.
std::string compare_details(const Strings& seen, Strings now);

// The names of what relies on the table.
Strings dependents_of(const LiveTable& table);

// For people; empty if all hold. `live` needs its details, and the plan knew the dependents `seen`.
std::string broken_assumption(const std::vector<Assumption>& assumptions, const Strings& seen,
                              const LiveTable& live, const Dialect& dialect);

}  // namespace ts
