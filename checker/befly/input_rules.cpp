#include "checker/befly/input_rules.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "checker/ascii.hpp"
#include "checker/regex.hpp"

namespace ts::befly {
namespace {

bool is_word_character(char32_t c) { return ascii::is_letter(c) || ascii::is_digit(c) || c == '_'; }

bool is_label_character(char32_t c) {
  return is_word_character(c) || c == ' ' || c == '-' || (c >= 0x4E00 && c <= 0x9FFF);
}

}  // namespace

const Strings& input_kinds() {
  static const Strings names = split(
      "number integer string char array array_number array_integer json json_number "
      "json_integer",
      ' ');
  return names;
}

void check_label(const Json& label, Findings& findings) {
  const std::u32string characters = code_points(label.text);
  if (!characters.empty() && std::ranges::all_of(characters, is_label_character)) return;
  findings.warning(label.origin, "label_characters",
                   fmt::format("Befly refuses the label {}; use Chinese, letters, digits, space, "
                               "`_` and `-`, and put the rest in `detail`",
                               shown(label.text)));
}

std::string as_label(std::string_view text) {
  std::string label;
  while (!text.empty()) {
    std::size_t size = 1;
    while (truncate_bytes(text, size).empty() && size < text.size()) ++size;
    if (is_label_character(code_points(text.substr(0, size)).front())) {
      label += text.substr(0, size);
    } else if (!label.ends_with(' ')) {
      label += ' ';
    }
    text.remove_prefix(size);
  }
  return std::string(trim(label));
}

void check_regexp(const Json& regexp, Findings& findings) {
  const std::string& text = regexp.text;
  if (text.starts_with('@')) {
    if (contains(aliases(), text)) return;
    findings.error(regexp.origin, "unknown_alias",
                   fmt::format("unknown alias {}{}", shown(text), did_you_mean(text, aliases())));
  } else if (const auto problem = regex_problem(text)) {
    findings.warning(regexp.origin, "invalid_regexp",
                     fmt::format("the regular expression does not compile: {}", *problem));
  }
}

void check_input(const Json& input, Findings& findings) {
  const std::string& text = input.text;
  if (contains(input_kinds(), text)) return;
  if (!text.empty() && std::all_of(text.begin(), text.end(), is_word_character)) {
    const std::string choices = fmt::format(
        "; use one of {}, an @alias, a regular expression, or a|b|c", join(input_kinds(), ", "));
    findings.error(
        input.origin, "unknown_input",
        fmt::format("unknown input {}{}", shown(text), did_you_mean(text, input_kinds(), choices)));
    return;
  }
  // In a list of choices such as "c|c++", punctuation is plain text.
  const bool is_choice = contains(text, "|") && text.find_first_of("@^$/([\\") == std::string::npos;
  if (!is_choice) check_regexp(input, findings);
}

bool is_array_input(std::string_view input) {
  return input.starts_with("array") && contains(input_kinds(), input);
}

}  // namespace ts::befly
