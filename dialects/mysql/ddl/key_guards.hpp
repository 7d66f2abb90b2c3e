// Since 9.6, MySQL tests a foreign key through the first index that starts with its columns, and
// not at all in a row where any part of that index is NULL. So such a key gets a guard: a unique
// index on its columns and the primary key, which the server sorts ahead of the others.
#pragma once

#include "dialects/mysql/engine.hpp"
#include "schema/change.hpp"

namespace ts::mysql {

void add_key_guards(DeclaredTable& table, const Instance& server);

// Why a new key would have no guard, or a new guard would not come first.
std::optional<Obstacle> guard_obstacle(const Change& change, const LiveTable& table,
                                       const Instance& server);

}  // namespace ts::mysql
