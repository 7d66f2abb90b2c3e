// Phrases that the formats share.
#pragma once

#include <span>
#include <string>

#include "app/api.hpp"

namespace ts {

// "3 steps applied, 1 change blocked"; "in sync".
std::string outcome_of(const DatabaseReport& database);

// "200 databases: 198 changed, 2 failed."
std::string fleet_summary(const Report& report);

// "Checked 10 tables: 1 warning."
std::string check_summary(const Report& report);

// "blocks_writes, rewrites_table; about 1200 rows". Empty for a step without hazards.
std::string hazards_of(const StepReport& step);

// Whether a run that failed or paused did not get to the step.
bool is_left_undone(const StepReport& step, const Report& report);

// "2026-01-31T23:59:00Z: sync of release 2, applied"
std::string headline_of(const HistoryEntry& entry);

// One for each step and each held change, and for the error.
std::vector<std::string> lines_of(const HistoryEntry& entry, bool with_sql);

// "3 runs recorded"
std::string history_summary(const DatabaseReport& database);

// One sentence on all unenforced rules; empty if there are none.
std::string unenforced_notice(const Report& report);

// "user.bio", or "user" if there is no column.
std::string place_of(const std::string& table, const std::string& column);

// None unless an audit has run.
std::span<const Violation> violations_of(const DatabaseReport& database);

// "min in 3 rows: the value is less than 18"
std::string describe(const Violation& violation);

}  // namespace ts
