#include <doctest/doctest.h>

#include "tests/sync/case_run.hpp"

namespace ts::test {

TEST_CASE("by a saved plan, and back by its down script") { run_cases(Route::SavedPlan); }

}  // namespace ts::test
