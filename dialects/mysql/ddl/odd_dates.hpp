// When MySQL copies a table, it refuses a stored date such as 31 February, unless the session has
// ALLOW_INVALID_DATES. In that mode it copies a TIMESTAMP by its local time, and so moves one in
// the hour that the clocks repeat. Hence a copy gets the mode for its one statement, in UTC.
#pragma once

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

// Strict mode makes a value that does not fit an error, whatever the server's own mode. An id of 0
// has to stay 0 when a table is copied.
constexpr std::string_view kSqlMode =
    "STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO,NO_ENGINE_SUBSTITUTION";

// `table` is as it was before the step.
void keep_odd_dates(Step& step, const LiveTable& table);

}  // namespace ts::mysql
