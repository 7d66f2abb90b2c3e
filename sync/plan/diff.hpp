// What would make a live table match a wanted one, before anything is held back.
#pragma once

#include <vector>

#include "dialects/dialect.hpp"

namespace ts {

// Each list is in the order in which its changes are judged. New indexes have no names yet.
struct Differences {
  std::vector<Change> releases{};  // constraints that go
  std::vector<Change> changes{};
  std::vector<AddForeignKey> links{};

  bool empty() const { return releases.empty() && changes.empty() && links.empty(); }
};

// `wanted` is native. Columns are matched by name, so renames have to be made first.
Differences diff(const Table& live, const Table& wanted, const Dialect& dialect);

}  // namespace ts
