// The enums of Befly's files, which are written as a list or as a regular expression.
#pragma once

#include <string_view>

#include "schema/text.hpp"

namespace ts::types {

// All the strings that `^(a|b)$`, `^(?:a|b)$` or `^a$|^b$` matches. None for any other form.
Strings choices_of_pattern(std::string_view pattern);

// What an `input` of `a|b`, or of such a pattern, allows. None for any other.
Strings choices_of_input(std::string_view input);

}  // namespace ts::types
