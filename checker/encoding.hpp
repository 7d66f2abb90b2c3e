// Turns the bytes of a text file, as people save it, into UTF-8.
#pragma once

#include <string>

namespace ts {

struct Decoded {
  std::string text;     // without a byte-order mark; up to the fault if there is one
  std::string problem;  // empty if all is well
};

// Reads UTF-8, UTF-16 and UTF-32. Legacy code pages do not mark themselves, and a wrong guess
// would write wrong comments and defaults, so they are refused.
Decoded decode_text(std::string bytes);

}  // namespace ts
