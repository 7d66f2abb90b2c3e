// The expressions of `fieldRules`: the part of JavaScript that a CHECK constraint can say.
#pragma once

#include <string>
#include <string_view>

#include "schema/table.hpp"

namespace ts::unicloud {

struct Rule {
  Expression condition{};
  std::string obstacle{};  // why there is no condition; empty if there is one
};

Rule parse_rule(std::string_view text, const DeclaredTable& table);

}  // namespace ts::unicloud
