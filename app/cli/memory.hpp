// Settings of the whole process, which a library has to leave to its host.
#pragma once

namespace ts {

// A run with nothing to do spends much of its time on getting memory. Call this first.
void tune_memory();

}  // namespace ts
