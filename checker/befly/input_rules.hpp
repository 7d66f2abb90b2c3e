// Checks the properties that only Befly's validation and forms use. They shape no column.
#pragma once

#include "checker/befly/aliases.hpp"
#include "checker/json.hpp"

namespace ts::befly {

const Strings& input_kinds();

// Each takes a string.
void check_label(const Json& label, Findings& findings);
void check_regexp(const Json& regexp, Findings& findings);
void check_input(const Json& input, Findings& findings);

bool is_array_input(std::string_view input);

// The words of `text` that Befly allows in a label. It may be empty.
std::string as_label(std::string_view text);

}  // namespace ts::befly
