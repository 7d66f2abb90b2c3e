// The patterns that Befly knows by name.
#pragma once

#include "schema/text.hpp"

namespace ts::befly {

// Each alias has its `@`.
const Strings& aliases();

// What the alias stands for. Any other text is a pattern itself.
std::string pattern_of(const std::string& text);

}  // namespace ts::befly
