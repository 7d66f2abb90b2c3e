// From the names in files to the names in a database.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "checker/findings.hpp"

namespace ts {

constexpr std::size_t kMostFields = 1000;

enum class Naming : std::uint8_t {
  Current,  // breaks where a lower-case letter or a digit meets an upper-case letter
  Legacy,   // also breaks at digits and at the end of an acronym
};

std::string snake_case(std::string_view name, Naming naming = Naming::Current);

// "login_log" gives "loginLog". An underscore that a capital cannot stand for is kept.
std::string camel_case(std::string_view name);

bool is_lower_camel_case(std::string_view name);

// Reports a table or column name that some engine or its client cannot take, and says whether the
// name is good.
bool check_name(std::string_view name, Origin origin, Findings& findings);

// The same for the name that is `stored` for one in a file. That may have no space at either end
// and no invisible character, which a slip of the hand or a paste leaves, and which would make a
// new column beside the intended one.
bool check_written_name(std::string_view name, std::string_view stored, Origin origin,
                        Findings& findings);

// Reports a table with more than kMostFields fields, and says whether the count is good.
bool check_field_count(std::size_t count, Origin origin, Findings& findings);

}  // namespace ts
