// Where a live table differs from a table's spec in a way that tablesync compares and never alters.
#pragma once

#include <vector>

#include "sync/plan/diff/equivalence.hpp"

namespace ts {

// Whether the column's type is one of those.
bool has_fixed_type(const LiveColumn& live, const DeclaredColumn& declared);

// Whether its default is: SQL on both sides, which the server may only have spelt otherwise.
bool has_fixed_default(const LiveColumn& live, const DeclaredColumn& declared);

// For both, `declared` is native.
std::vector<Held> mismatches_of(const LiveTable& live, const DeclaredTable& declared,
                                std::string_view engine);
std::vector<SqlDoubt> doubts_of(LiveTable live, const DeclaredTable& declared,
                                std::string_view engine);

}  // namespace ts
