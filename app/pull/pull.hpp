// Table files from a live database.
#pragma once

#include "app/api.hpp"
#include "app/settings/url.hpp"
#include "sync/run/run_options.hpp"

namespace ts {

// Adds the database to the report. Throws if it cannot be read, or a file cannot be written.
void pull(const Options& options, const Target& target, const RunOptions& run_options,
          Report& report);

}  // namespace ts
