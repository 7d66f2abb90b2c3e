// Runs the files in tests/cases, whose README has the format.
#pragma once

#include <cstdint>

namespace ts::test {

enum class Route : std::uint8_t { Sync, Script, SavedPlan };

void run_cases(Route route);

}  // namespace ts::test
