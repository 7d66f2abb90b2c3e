// What forbids a change on every engine. Dialects know the rest.
#pragma once

#include <optional>
#include <string>

#include "schema/change.hpp"

namespace ts {

// `table` is as it is just before the change.
std::optional<std::string> common_obstacle(const Change& change, const Table& table);

// `target` is as the plan leaves it, and null if it will not exist.
std::optional<std::string> target_obstacle(const ForeignKey& key, const Table& table,
                                           const Table* target);

}  // namespace ts
