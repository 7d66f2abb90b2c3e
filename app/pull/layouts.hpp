// Which files a live table gets.
#pragma once

#include <set>

#include "app/pull/draft.hpp"

namespace ts {

// A table file is for a table that Befly could have made. The five system columns alone do not say
// that: others use the same names with other meanings.
Layout layout_of(const LiveTable& table, const Dialect& dialect, const Conventions& conventions,
                 bool has_table_file);

// For extras that stand alone: the table's name, as far as any file system takes it. `taken` has
// the stems so far, in lower case.
std::string lone_stem(const std::string& table, std::set<std::string>& taken);

}  // namespace ts
