// --env-file.
#pragma once

#include "schema/text.hpp"

namespace ts {

// Adds the files' variables to the environment of the process, where libpq and the command after
// `--` find them too. Throws UsageError. No other thread may be running.
void load_env_files(const Strings& paths);

}  // namespace ts
