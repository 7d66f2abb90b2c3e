// From the declared schema and a catalog to a plan.
#pragma once

#include "sync/plan/diff/survey.hpp"
#include "sync/plan/policy/row_checks.hpp"

namespace ts {

// `live` has the details that the survey asks for.
Plan make_plan(const Schema& declared, const Catalog& live, const Survey& survey,
               const Dialect& dialect, const Policy& policy, const RowCounter& counter);

// The same if it has no steps, and nothing otherwise. Once one change is admitted, no further rows
// are counted.
std::optional<Plan> make_idle_plan(const Schema& declared, const Catalog& live,
                                   const Survey& survey, const Dialect& dialect,
                                   const Policy& policy, const RowCounter& counter);

// With no database at hand: the catalog is all that is known, and the tables count as empty.
Plan make_offline_plan(const Schema& declared, const Catalog& live, const Dialect& dialect,
                       const Policy& policy);

// The catalog that a sync of `schema` into an empty database leaves.
Catalog catalog_of(const Schema& schema, const Dialect& dialect);

}  // namespace ts
