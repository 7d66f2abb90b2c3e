// Whether a saved plan still fits the database that it meets.
#pragma once

#include "dialects/dialect.hpp"
#include "sync/plan/policy/row_checks.hpp"
#include "sync/saved/saved_plan.hpp"

namespace ts {

// The tables by their old names and their new ones.
Strings names_in(const std::vector<TableSnapshot>& tables);

// Those whose snapshots have their definitions.
Strings names_with_definitions(const std::vector<TableSnapshot>& tables);

DetailScope scope_of(const SavedPlan& saved);

// False if the plan has been applied. Throws StalePlan if the tables are in any third state, or if
// a sync would now hold back one of its changes. `live` needs its details, and the definitions.
bool is_pending(const SavedPlan& saved, const Catalog& live, const Dialect& dialect,
                const RowCounter& counter, const std::function<bool(const SqlPair&)>& is_same);

// The plan may have been made on another kind of server. Throws StalePlan if it is not safe here.
SavedPlan fitted_to(Cluster cluster, bool has_single_writer, SavedPlan saved);

}  // namespace ts
