// Reads the saved plans of versions 1 to 3. Users have such files, so none of this may change.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "sync/saved/snapshot.hpp"

namespace ts::old {

// Gives the document the keys of version 4. Its snapshots keep their lines.
void upgrade(nlohmann::json& document);

// The table as a plan of that version sees it.
Snapshot snapshot_of(LiveTable table, int version, std::string_view engine);

}  // namespace ts::old
