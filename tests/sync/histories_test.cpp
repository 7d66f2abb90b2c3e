// Random histories of several releases, over every format and feature. TABLESYNC_TEST_ROUNDS says
// how many run, and TABLESYNC_TEST_SEED is the seed of the first.
#include "tests/sync/histories/history.hpp"
#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

TEST_CASE("the rows are kept, and the database equals a new one but for what is reported") {
  for_each_seed(6, [](const std::string& engine, unsigned seed) {
    const std::string story = histories::shortest_failure(engine, seed);
    if (!story.empty()) FAIL_CHECK(story);
  });
}

}  // namespace
}  // namespace ts::test
