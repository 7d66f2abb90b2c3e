// What the service does to its rows.
#pragma once

#include <map>

#include "tests/sync/histories/model.hpp"

namespace ts::test::histories {

// An INSERT, an UPDATE or a DELETE, which the project's rules may well refuse. `keys` has those of
// each table's rows so far, by the table's number.
std::string random_write(const Model& project, unsigned seed, int number,
                         std::map<int, std::vector<int>>& keys);

// Whether the server's message tells of a missing table, column, function or privilege.
bool is_breakage(const std::string& message);

}  // namespace ts::test::histories
