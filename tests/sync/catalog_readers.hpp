// MariaDB's catalog has two readers, which have to agree.
#pragma once

#include "tests/support/servers.hpp"

namespace ts::test {

// Reads every table as one of few, and as one of many. Does nothing on any other engine.
void check_readers_agree(const TestDatabase& database);

}  // namespace ts::test
