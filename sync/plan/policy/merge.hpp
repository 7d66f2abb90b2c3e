// The SQL that copies a renamed table or column into its successor, where both exist.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dialects/dialect.hpp"

namespace ts {

// Rows with a value that a fix would not bring along.
struct LeftRows {
  std::string rows;     // "FROM ... WHERE ..."
  std::string trouble;  // completes "there are 3 rows ...", with the way forward
};

struct TableMerge {
  std::string insert;
  std::vector<LeftRows> left;
};

// Nothing if the columns of `old` cannot fill those of `live`.
std::optional<TableMerge> merge_of(const LiveTable& old, const LiveTable& live,
                                   const DeclaredTable& declared, const Dialect& dialect);

// A value that was written under the new name stays. NULL is a value too.
struct ColumnMerge {
  std::string value;    // as SQL; empty if nothing can be copied
  std::string pending;  // true for a row that is to get it
  LeftRows left;
};

ColumnMerge merge_of(const LiveColumn& old, const LiveColumn& live, const LiveTable& table,
                     const Dialect& dialect);

}  // namespace ts
