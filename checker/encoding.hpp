// Turns the bytes of a text file, as people save it, into UTF-8.
#pragma once

#include <string>

namespace ts {

struct Decoded {
  std::string text;     // without a byte-order mark; up to the fault if there is one
  std::string problem;  // empty if all is well
};

// Reads UTF-8, and UTF-16 that has its mark. Any other encoding would have to be guessed, and a
// wrong guess would write wrong comments and defaults.
Decoded decode_text(std::string bytes);

}  // namespace ts
