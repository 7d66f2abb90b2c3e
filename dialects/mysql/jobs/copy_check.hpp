// The last look at a job's copy of a table.
#pragma once

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

// See JobSession::fault_of_copy.
std::string fault_of_copy(Connection& connection, const Instance& server, const std::string& table,
                          const SwapCheck& check);

}  // namespace ts::mysql
