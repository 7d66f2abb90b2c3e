// The triggers that keep a parent's own writes from its counters.
#pragma once

#include "dialects/triggers.hpp"

namespace ts::postgres {

// Their functions have to be STABLE. They then count the rows as they were before the statement,
// whose own changes to the children are added when it ends.
ManagedObjects total_triggers(const Subject& subject, const TriggerWriter& writer);

}  // namespace ts::postgres
