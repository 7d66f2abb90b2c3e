// From JSON as people write it to JSON that a strict parser accepts.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace ts {

struct StrictText {
  std::string text;                     // with every byte where it was in the file
  std::vector<std::uint32_t> starts{};  // of each key and value, which the parser cannot tell
};

// Blanks comments, trailing commas, and the wide and no-break spaces of pasted text.
StrictText make_strict(const std::string& original);

}  // namespace ts
