// The first look at a catalog, which needs neither its details nor the rows. Most boots end here.
#pragma once

#include <vector>

#include "dialects/dialect.hpp"
#include "sync/plan/plan.hpp"
#include "sync/plan/releases/superseded.hpp"

namespace ts {

// The names under which a database may hold the schema's tables.
Strings names_to_read(const Schema& declared);

// Those among them whose definitions have to be read too: for a spec, or for a check on a column
// that is renamed or repaired.
Strings names_with_sql(const Schema& declared);

// The tables that other runs have a job on.
struct RunningJobs {
  Strings tables{};
  Strings abandoned{};  // of those: the run is gone, and the server is ending its last statement
};

struct Survey {
  std::vector<const DeclaredTable*> differing{};
  std::vector<Held> held{};  // the undeclared columns of the other tables
  DetailScope scope{};       // what a plan needs to know beyond the catalog
  Verdicts verdicts{};       // the caller's to fill in, from the history
  RunningJobs jobs{};        // likewise, from the server's locks

  Strings left_open{};  // the tables that clients can reach, and that no file declares
  Strings retiring{};   // that have something retired, of which the history has to know
  bool has_rights_to_revoke = false;  // even if there is no other step
};

Survey take_survey(const Schema& declared, const Catalog& live, const Dialect& dialect,
                   const Policy& policy);

}  // namespace ts
