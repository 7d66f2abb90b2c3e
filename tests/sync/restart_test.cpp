#include "tests/sync/stuck_run.hpp"

namespace ts::test {
namespace {

TEST_CASE("a server that crashes ends the run with a clear error, and the next one converges") {
  for (const std::string& engine : engines_among({"mysql", "mariadb", "postgres"})) {
    CAPTURE(engine);
    StuckRun stuck(engine);
    Process& process = stuck.start();
    const Finished crash =
        run({source_path("scripts/servers"), "crash", setting("SERVERS"), server_for(engine)});
    REQUIRE_MESSAGE(crash.status == 0, crash.err);
    const Finished finished = process.wait();
    CHECK(finished.status == 1);
    CHECK_SAYS(finished.out, "the connection to the database was lost");
    stuck.check_recovery();
  }
}

}  // namespace
}  // namespace ts::test
