// The SQL that moves the rows of a renamed table into its successor, where both exist.
#pragma once

#include <optional>
#include <string>

#include "dialects/dialect.hpp"

namespace ts {

struct TableMerge {
  std::string insert;
  std::string count_collisions;  // the rows that it leaves out, since their key is taken
};

// Nothing if the columns of `old` cannot fill those of `live`.
std::optional<TableMerge> merge_of(const LiveTable& old, const LiveTable& live,
                                   const DeclaredTable& declared, const Dialect& dialect);

}  // namespace ts
