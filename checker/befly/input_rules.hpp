// Checks the properties that only Befly's validation and forms use. They shape no column.
#pragma once

#include "checker/json.hpp"

namespace ts::befly {

// The patterns that Befly knows by name. Each has its `@`.
const Strings& aliases();

// What the alias stands for. Any other text is a pattern itself.
std::string pattern_of(const std::string& text);

const Strings& input_kinds();

// Each takes a string.
void check_label(const Json& label, Findings& findings);
void check_regexp(const Json& regexp, Findings& findings);
void check_input(const Json& input, Findings& findings);

bool is_array_input(std::string_view input);

// The words of `text` that Befly allows in a label. It may be empty.
std::string as_label(std::string_view text);

}  // namespace ts::befly
