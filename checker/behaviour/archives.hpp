// The tables that take deleted rows. No file declares them: each follows the table that it serves.
#pragma once

#include "checker/findings.hpp"

namespace ts {

// Takes a schema whose columns have their final types.
void add_archives(Schema& schema, Findings& findings);

}  // namespace ts
