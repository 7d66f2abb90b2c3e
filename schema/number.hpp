// Numbers as decimal text, since 64-bit integers and DECIMAL values do not fit a double.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace ts {

// The one spelling of a number: no exponent, no plus sign and no needless zeros, so "1.50" and
// "15e-1" both give "1.5". Nothing if `text` is no number, or has an absurd exponent.
std::optional<std::string> canonical_number(std::string_view text);

// The shortest text of the four-byte float that is nearest to it. Anything else stays as it is.
std::string as_float(std::string_view number);

// These take canonical numbers.
int compare_numbers(std::string_view a, std::string_view b);  // negative, zero or positive
int whole_digits(std::string_view number);
int fraction_digits(std::string_view number);

}  // namespace ts
