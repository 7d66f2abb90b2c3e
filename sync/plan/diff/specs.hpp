// Where a live table differs from what only a table's spec can say.
#pragma once

#include <vector>

#include "schema/change.hpp"
#include "sync/plan/diff/equivalence.hpp"

namespace ts {

struct SpecDifferences {
  std::vector<Change> formulas{};  // before all else, since a computed column takes no other change
  std::vector<Change> columns{};
  std::vector<Change> checks{};
  Strings edited_indexes{};        // that have the file's name, and another definition
  std::vector<Held> mismatches{};  // which no change is made for
};

bool replaces_primary_key(const LiveTable& live, const DeclaredTable& declared);

// Whether the column's type is compared, and never altered.
bool has_fixed_type(const LiveColumn& live, const DeclaredColumn& declared);

// Whether its default is SQL on both sides, which the server may only have spelt otherwise.
bool has_fixed_default(const LiveColumn& live, const DeclaredColumn& declared);

// For both, `declared` is native.
SpecDifferences diff_specs(const LiveTable& live, const DeclaredTable& declared,
                           std::string_view engine);
std::vector<SqlDoubt> doubts_of(LiveTable live, const DeclaredTable& declared,
                                std::string_view engine);

}  // namespace ts
