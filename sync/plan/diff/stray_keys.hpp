// The foreign keys that tablesync gave a table whose file is gone. They go on refusing DELETEs from
// the declared tables, and nothing in the files says so.
#pragma once

#include "sync/plan/policy/row_checks.hpp"
#include "sync/plan/releases/superseded.hpp"

namespace ts {

// Whether the undeclared table has such a key.
bool has_stray_keys(const LiveTable& table, const Schema& declared);

// Reports the table if one of its rows holds a parent back. It needs its details.
std::optional<Held> report_stray_keys(const LiveTable& table, const Schema& declared,
                                      const Verdicts& verdicts, const Dialect& dialect,
                                      const RowCounter& counter);

}  // namespace ts
