// Checks foreign keys against their targets, once all tables are read.
#pragma once

#include "checker/findings.hpp"
#include "schema/table.hpp"

namespace ts {

// Whether every engine takes a foreign key between columns of these types.
bool types_agree(const ColumnType& from, const ColumnType& to);

// Also gives each referencing column an index, and the sign of its target on every engine.
void check_references(Schema& schema, Findings& findings);

}  // namespace ts
