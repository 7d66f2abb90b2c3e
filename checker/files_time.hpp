// When a project's schema was last edited.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "schema/text.hpp"

namespace ts {

// The newest modification time of `files` below `root`, or the time of a later deletion beside
// them, in microseconds since 1970. Nothing if that is before 2000, or more than an hour ahead.
std::optional<std::int64_t> files_time(const std::string& root, const Strings& files);

}  // namespace ts
