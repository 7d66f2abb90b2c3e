// Befly syncs each table after tablesync has, so the two have to want the same columns and indexes.
#pragma once

#include "checker/befly/profile.hpp"
#include "checker/json.hpp"

namespace ts::befly {

// Shapes a complete table as Befly would shape it from `file`, which is all that Befly reads of it.
// Warns of what Befly would refuse, skip or undo.
void agree_with_befly(DeclaredTable& table, const Json& file, Naming naming, const Profile& profile,
                      Findings& findings);

}  // namespace ts::befly
