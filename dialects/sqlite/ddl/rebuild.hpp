// SQLite's way to make the changes that ALTER cannot: a new table, and a copy of every row.
#pragma once

#include <string>

#include "schema/change.hpp"

namespace ts::sqlite {

bool needs_rebuild(const Change& change);

// The CREATE TABLE statement of a new table.
std::string creation_sql(const LiveTable& table);

// Makes all changes of the edit but those to names and to separate indexes. It works under the old
// names, which the table's triggers and indexes use; SQLite rewrites those in the renames after it.
Strings rebuild_sql(const TableEdit& edit, const LiveTable& before);

// The table after an edit that renames nothing, with the statements that would create it.
LiveTable with_statements(const TableEdit& edit);

}  // namespace ts::sqlite
