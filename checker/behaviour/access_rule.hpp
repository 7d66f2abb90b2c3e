// The expressions of uniCloud's `permission`.
#pragma once

#include "checker/behaviour/scope.hpp"

namespace ts {

struct ParsedAccessRule {
  AccessRule rule{};       // it denies if there is an obstacle
  std::string obstacle{};  // why it cannot be compiled
  std::string unknown{};   // a value that the database does not have; each test of it is false
};

ParsedAccessRule parse_access_rule(std::string_view text, const DeclaredTable& table, Scope& scope);

}  // namespace ts
