// What the planner knows of objects. The diff is the same for every kind.
#pragma once

#include <optional>

#include "sync/plan/diff/diff.hpp"
#include "sync/plan/policy/row_checks.hpp"

namespace ts {

// Adds the objects that `live` lacks, and drops those of ours that no file declares.
void diff_objects(const LiveTable& live, const DeclaredTable& declared, std::string_view engine,
                  Differences& differences);

// The rows that would keep the object from being added. Nothing where no row can.
std::optional<RowCheck> row_check_of(const TableObject& object, const RowChecks& rows);

}  // namespace ts
