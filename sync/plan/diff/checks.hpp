// The differences in a table's checks.
#pragma once

#include "sync/plan/diff/diff.hpp"

namespace ts {

// Adds the checks that `live` lacks, and drops those of ours that no file declares.
void diff_checks(const LiveTable& live, const DeclaredTable& declared, std::string_view engine,
                 Differences& differences);

}  // namespace ts
