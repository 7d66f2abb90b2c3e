// The steps that write rows, of which one may read what another writes, in whichever table.
#pragma once

#include <string>
#include <vector>

#include "schema/step.hpp"

namespace ts {

struct RowWork {
  std::string table{};
  std::string column{};  // that it fills; empty for lookup rows and for a repair
  std::string reads{};   // SQL that names all that it reads
  std::vector<Step> steps{};

  Phase phase() const { return steps.front().phase; }
  bool may_read(const std::string& other_table, const std::string& other_column) const;
};

// Each comes after those of its phase that it reads, and otherwise they keep their order.
std::vector<Step> steps_in_order(std::vector<RowWork> work);

}  // namespace ts
