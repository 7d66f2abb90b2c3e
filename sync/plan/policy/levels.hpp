// Whether the service works while a change is held back.
#pragma once

#include "schema/change.hpp"

namespace ts {

// Skipped only if the table, without the change, takes every value and every query that it would
// take with it, and keeps the same keys.
Level level_of(const Change& change, const LiveTable& table);

// Whether it gives the column of a foreign key a default that no parent has.
bool is_blank_reference(const ChangeDefault& change, const LiveTable& table);

}  // namespace ts
