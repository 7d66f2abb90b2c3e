// Checks foreign keys against their targets, once all tables are read.
#pragma once

#include "checker/findings.hpp"
#include "checker/naming.hpp"
#include "schema/table/table.hpp"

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

// A table or a column by its own name, or else by that of its file or its field.
template <typename List>
auto* find_as_written(List& list, const std::string& name) {
  auto* found = find_named(list, name);
  return found ? found : find_named(list, snake_case(name));
}

// Whether every engine can tell if a value of the one type equals one of the other.
bool are_comparable(const ColumnType& a, const ColumnType& b);

// Whether every engine takes a foreign key between columns of these types.
bool types_agree(const ColumnType& from, const ColumnType& to);

// Also gives each column with `references` an index, and the sign of its target on every engine.
void check_references(Schema& schema, Findings& findings);

}  // namespace ts
