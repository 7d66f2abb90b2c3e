#include "checker/naming.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "checker/ascii.hpp"

namespace ts {
namespace {

constexpr std::size_t kLongestName = 64;

bool is_invisible(char32_t c) {
  return c == 0xA0 || c == 0xAD || (c >= 0x2000 && c <= 0x200F) || (c >= 0x2028 && c <= 0x202F) ||
         c == 0x2060 || c == 0x3000 || c == 0xFEFF;
}

bool breaks_between(char left, char right, char next, Naming naming) {
  if ((ascii::is_lower(left) || ascii::is_digit(left)) && ascii::is_upper(right)) return true;
  if (naming == Naming::Current) return false;
  return (ascii::is_letter(left) && ascii::is_digit(right)) ||
         (ascii::is_digit(left) && ascii::is_letter(right)) ||
         (ascii::is_upper(left) && ascii::is_upper(right) && ascii::is_lower(next));
}

}  // namespace

std::string snake_case(std::string_view name, Naming naming) {
  std::string result;
  for (std::size_t i = 0; i < name.size(); ++i) {
    const char next = i + 1 < name.size() ? name[i + 1] : '\0';
    if (i > 0 && breaks_between(name[i - 1], name[i], next, naming)) result += '_';
    result += name[i] == '-' || name[i] == ' ' ? '_' : name[i];
  }
  return to_lower(result);
}

std::string camel_case(std::string_view name) {
  std::string result;
  for (std::size_t i = 0; i < name.size(); ++i) {
    const bool joins = name[i] == '_' && i + 1 < name.size() && ascii::is_lower(name[i + 1]) &&
                       !result.empty() &&
                       (ascii::is_lower(result.back()) || ascii::is_digit(result.back()));
    result += joins ? static_cast<char>(name[++i] - 'a' + 'A') : name[i];
  }
  return result;
}

bool is_lower_camel_case(std::string_view name) {
  return !name.empty() && ascii::is_lower(name.front()) &&
         std::all_of(name.begin(), name.end(),
                     [](char c) { return ascii::is_letter(c) || ascii::is_digit(c); });
}

bool check_name(std::string_view name, Origin origin, Findings& findings) {
  if (count_characters(name) > kLongestName) {
    findings.error(origin, "name_too_long",
                   fmt::format("the name {} has {} characters, and the limit is {}; shorten it",
                               shown(name), count_characters(name), kLongestName));
    return false;
  }
  // MySQL takes no emoji or trailing space in a name, and its client misreads a backslash.
  if (name.empty() || name.ends_with(' ') || one_line(name) != name || contains(name, "\\") ||
      has_astral(name)) {
    findings.error(origin, "invalid_name",
                   fmt::format("{} cannot be a name: it is empty, ends in a space, or has a "
                               "control character, a backslash or an emoji",
                               shown(name)));
    return false;
  }
  return true;
}

bool check_written_name(std::string_view name, std::string_view stored, Origin origin,
                        Findings& findings) {
  if (name.starts_with(' ') || name.ends_with(' ')) {
    findings.error(origin, "invalid_name",
                   fmt::format("{} starts or ends with a space; remove it", shown(name)));
    return false;
  }
  const std::u32string characters = is_ascii(name) ? U"" : code_points(name);
  const auto invisible = std::find_if(characters.begin(), characters.end(), is_invisible);
  if (invisible == characters.end()) return check_name(stored, origin, findings);
  findings.error(origin, "invalid_name",
                 fmt::format("{} has the invisible character U+{:04X}; remove it", shown(name),
                             static_cast<std::uint32_t>(*invisible)));
  return false;
}

bool check_field_count(std::size_t count, Origin origin, Findings& findings) {
  if (count <= kMostFields) return true;
  findings.error(origin, "too_many_fields",
                 fmt::format("the table has {} fields, and the limit is {}", count, kMostFields));
  return false;
}

}  // namespace ts
