// A report in the formats for machines and for code review. text.cpp has the one for terminals.
#pragma once

#include <string>

#include "app/api.hpp"

namespace ts {

std::string json_of(const Report& report);
std::string markdown_of(const Report& report);
std::string annotations_of(const Report& report);  // workflow commands for GitHub Actions

// `text` as a JSON string, with any bytes that are not UTF-8 replaced.
std::string json_string(const std::string& text);

}  // namespace ts
