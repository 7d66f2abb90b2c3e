// Checks foreign keys against their targets, once all tables are read.
#pragma once

#include "checker/findings.hpp"
#include "schema/table.hpp"

namespace ts {

// A field that holds values of another, whether or not a foreign key can enforce that.
struct Link {
  std::string table;
  std::string column;
  std::string target_table;
  std::string target_column;
  std::string rule;  // as the format calls it
  Origin origin;
};

// Whether every engine can tell if a value of the one type equals one of the other.
bool are_comparable(const ColumnType& a, const ColumnType& b);

// Whether every engine takes a foreign key between columns of these types.
bool types_agree(const ColumnType& from, const ColumnType& to);

// Also gives each referencing column an index, and the sign of its target on every engine.
void check_references(Schema& schema, Findings& findings);

}  // namespace ts
