// The field types of both generations of Befly, and the columns that it gives every table.
#pragma once

#include <string>
#include <vector>

#include "schema/table/table.hpp"

namespace ts::befly {

struct FieldType {
  std::string name;
  ColumnType type;  // before `max`, `precision`, `scale` and `unsigned` shape it
  bool is_array = false;
};

// The guide's types, then those that later Befly names after SQL.
const std::vector<FieldType>& field_types();

// A table with the system columns and their indexes, and no name.
const DeclaredTable& system_table();

// The default of a field that gives none.
Default implied_default(const ColumnType& type, bool is_array);

}  // namespace ts::befly
