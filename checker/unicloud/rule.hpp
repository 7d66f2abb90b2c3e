// The expressions of `fieldRules`, of guards and of a view's `where`: the part of JavaScript that a
// CHECK constraint can say.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "schema/table/table.hpp"

namespace ts::unicloud {

struct Rule {
  Expression condition{};
  std::string obstacle{};  // why there is no condition; empty if there is one
  std::size_t offset = 0;  // how far the text was read
};

// Null for a name that is no field.
using FieldFinder = std::function<const DeclaredColumn*(std::string_view name)>;

Rule parse_rule(std::string_view text, const FieldFinder& find);

// For a check, which has to read a field of the table.
Rule parse_rule(std::string_view text, const DeclaredTable& table);

}  // namespace ts::unicloud
