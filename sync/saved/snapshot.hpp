// A table as sorted lines, to tell whether it is still what a saved plan saw. Saved plans hold
// these lines, so a change to their wording needs a new version of that format.
#pragma once

#include "schema/table/catalog.hpp"

namespace ts {

// Says nothing of the rows, of the next id, or of the order of the columns.
Strings snapshot_of(const LiveTable& table);

// Empty if the catalog lacks the table.
Strings snapshot_in(const Catalog& live, const std::string& name);

// What a step restates or makes anew without changing it, and would lose if it came after the plan:
// collations, column attributes, and the statements that a rebuild starts from. Needs the details.
Strings details_of(const LiveTable& table);

// For people; empty if both are the same.
std::string compare_snapshots(const Strings& seen, const Strings& now);
std::string compare_details(const Strings& seen, Strings now);

// For people; empty if `now` shows the change from `before` to `after`, and every column as
// planned. The rest may differ, since servers rename and drop their own indexes and keys unasked.
std::string unapplied_changes(Strings before, Strings after, Strings now);

bool is_as_planned(const Strings& after, const Strings& now);

}  // namespace ts
