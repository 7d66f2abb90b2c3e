// Since 9.6, MySQL tests each end of a foreign key through the first index that starts with its
// columns, and not at all in a row where any part of that index is NULL. So such an end gets a
// guard: a unique index on its columns and the primary key, which stands ahead of the others.
#pragma once

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

void add_key_guards(DeclaredTable& table, const Instance& server);

// Why a new key would not be tested at this end.
std::optional<Obstacle> unguarded(const Strings& key, const LiveTable& table,
                                  const Instance& server);

// Why a new guard would not come first.
std::optional<Obstacle> guard_obstacle(const Index& guard, const LiveTable& table);

}  // namespace ts::mysql
