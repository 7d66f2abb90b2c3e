// One command on any number of databases.
#pragma once

#include "app/database_run.hpp"

namespace ts {

// Runs `job` for each database, and gives the report the gravest status and exit code of them all.
// With --jobs, several threads call it at once.
void run_on_each(CommandContext& context, const Strings& cached_tables,
                 const DatabaseRun::Job& job);

}  // namespace ts
