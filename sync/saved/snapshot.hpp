// The model of a table as plain values, to tell whether the table is what a plan saw or wants.
#pragma once

#include <functional>
#include <map>

#include "schema/table/catalog.hpp"

namespace ts {

// A column, an index, a key or a check: its `kind`, and those of its fields that are not empty.
using Fact = std::map<std::string, std::string>;

// Sorted. It says nothing of the rows, of the next id, or of the order of the columns.
using Snapshot = std::vector<Fact>;

Snapshot snapshot_of(const LiveTable& table);

// Empty if the catalog lacks the table.
Snapshot snapshot_in(const Catalog& live, const std::string& name);

// Whether a plan's text and the catalog's, which are not equal, mean the same. The last is the name
// of their column, index or check.
using SameSql = std::function<bool(const std::string&, const std::string&, const std::string&)>;

// For people; empty if `now` has the facts of `seen`, and no others.
std::string compare_snapshots(const Snapshot& seen, const Snapshot& now, const SameSql& same);

// For people; empty if `now` shows the change from `before` to `after`, and every column as
// planned. The rest may differ, since servers rename and drop their own indexes and keys unasked.
std::string unapplied_changes(Snapshot before, Snapshot after, Snapshot now);

}  // namespace ts
