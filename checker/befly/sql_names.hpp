// Finds the columns that a table's SQL names, and that the table lacks.
#pragma once

#include "checker/findings.hpp"
#include "schema/table/table.hpp"

namespace ts::befly {

void check_names_in_sql(const DeclaredTable& table, Findings& findings);

}  // namespace ts::befly
