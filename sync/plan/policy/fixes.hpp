// The SQL with which a person can settle what is held back. No fix drops a column or a table, or
// lets a run pass while a value has not reached its column.
#pragma once

#include <vector>

#include "dialects/dialect.hpp"
#include "sync/plan/policy/row_checks.hpp"

namespace ts {

// Gives a fix to each that asks for one, where one can be found. `live` needs its details, and the
// fixes are right for as long as it stays as it is. Without a counter, the rows are unknown.
void write_fixes(std::vector<Held>& held, const Schema& declared, const Catalog& live,
                 const Dialect& dialect, const RowCounter& counter);

}  // namespace ts
