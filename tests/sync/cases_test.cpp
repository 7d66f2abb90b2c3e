#include <doctest/doctest.h>

#include "tests/sync/case_run.hpp"

namespace ts::test {

TEST_CASE("by sync") { run_cases(Route::Sync); }

}  // namespace ts::test
