#pragma once

#include <cstdint>

namespace ts {

// Where a declaration stands. The checker turns it into a line and a column when it has to.
struct Origin {
  std::uint32_t file = 0;
  std::uint32_t offset = 0;

  bool operator==(const Origin&) const = default;
};

}  // namespace ts
