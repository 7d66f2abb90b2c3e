// The SQL that copies a renamed table or column into its successor, where both exist.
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

// An UPDATE of `table`. A value that was written under the new name stays. Nothing if the values of
// `old` do not convert.
std::optional<std::string> merge_values_sql(const LiveColumn& old, const LiveColumn& live,
                                            const LiveTable& table, const Dialect& dialect);

}  // namespace ts
