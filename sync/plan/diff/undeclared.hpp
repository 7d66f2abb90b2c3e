// Live columns that no file declares. They are kept, and reported.
#pragma once

#include <vector>

#include "sync/plan/policy/row_checks.hpp"

namespace ts {

// Whether an INSERT that leaves those columns out may fail. The server may have to be asked.
bool may_break_inserts(const LiveTable& live, const DeclaredTable& declared,
                       std::string_view engine);

// The same of one column, and of an INSERT that would have to differ from others in more than the
// files ask.
bool hinders_inserts(const LiveColumn& column, const LiveTable& live, const DeclaredTable& declared,
                     const Dialect& dialect, const RowCounter& counter);

// `added` are the columns that this run adds, of which one may be the undeclared one's new name.
// `known_keys` are the Verdict's.
void report_undeclared(const LiveTable& live, const DeclaredTable& declared,
                       const Strings& reported, const std::vector<const DeclaredColumn*>& added,
                       const Strings& known_keys, const Dialect& dialect, const RowCounter& counter,
                       std::vector<Held>& held);

}  // namespace ts
