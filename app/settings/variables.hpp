// The names of the TABLESYNC_* variables.
#pragma once

#include <string>
#include <string_view>

namespace ts {

// "lock-timeout" gives "TABLESYNC_LOCK_TIMEOUT".
std::string variable_of(std::string_view flag);

// Throws UsageError if the environment has a name that is one slip away from one of ours, such as
// TABLESYNC_DRYRUN. Other names with our prefix are their owner's.
void refuse_misspelt_variables();

}  // namespace ts
