// Users' regular expressions, in JavaScript's syntax.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace ts {

// Why the pattern does not compile; nothing if it does.
std::optional<std::string> regex_problem(std::string_view pattern);

}  // namespace ts
