// What tablesync can read, and the installed Befly refuses or skips. Each is a warning with its
// fix.
#pragma once

#include "checker/befly/profile.hpp"
#include "checker/json.hpp"

namespace ts::befly {

// The longest strings that Befly takes with `index`, and with `unique`.
constexpr int kLongestIndexed = 500;
constexpr int kLongestUnique = 180;

// `field` is a member of a table file, and `column` is what tablesync made of it.
void report_refusals(const Json& field, const DeclaredColumn& column, const Profile& profile,
                     Findings& findings);

constexpr std::string_view kLenientJson =
    "Befly reads only strict JSON, and would take this file for an empty one; remove the comment, "
    "the trailing comma or the wide space";

// Where a file has a comment, a trailing comma or a wide space.
std::optional<Origin> find_lenient_json(Origin file, const Findings& findings);

}  // namespace ts::befly
