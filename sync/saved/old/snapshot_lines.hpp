// Up to version 3, a snapshot was lines of text. Their wording must not change.
#pragma once

#include "sync/saved/snapshot.hpp"

namespace ts::old {

Strings lines_of(const LiveTable& table);

// Each has its line under `line`.
Snapshot facts_of(const Strings& lines);

bool stands_for(const Fact& planned, const Fact& live);

}  // namespace ts::old
