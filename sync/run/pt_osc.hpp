// Runs pt-online-schema-change: with no shell, and with no password on its command line.
#pragma once

#include <functional>
#include <string>

#include "dialects/address.hpp"
#include "schema/step.hpp"
#include "sync/run/run_options.hpp"

namespace ts {

// pt-osc fills the copy and leaves its triggers in place; it neither swaps nor drops a table.
// `settings` are for its sessions. Calls `tick` while pt-osc runs, and ends pt-osc if that
// throws. Throws DatabaseError.
void run_pt_osc(const Address& address, const std::string& table, const PtOscStep& step,
                const Strings& settings, const RunOptions& run_options,
                const std::function<void()>& tick);

}  // namespace ts
