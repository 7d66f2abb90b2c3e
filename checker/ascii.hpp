// Classes of characters that, unlike those of <cctype>, do not depend on the locale.
#pragma once

namespace ts::ascii {

constexpr bool is_upper(char32_t c) { return c >= 'A' && c <= 'Z'; }
constexpr bool is_lower(char32_t c) { return c >= 'a' && c <= 'z'; }
constexpr bool is_digit(char32_t c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char32_t c) { return is_upper(c) || is_lower(c); }

}  // namespace ts::ascii
