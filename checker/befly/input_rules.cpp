#include "checker/befly/input_rules.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "checker/ascii.hpp"
#include "checker/regex.hpp"

namespace ts::befly {
namespace {

struct Alias {
  std::string_view name;
  std::string_view pattern;
};

constexpr std::array<Alias, 53> kAliases = {{
    {"@alipay", R"(^(?:1[3-9][0-9]{9}|[\w.%+-]+@[A-Za-z0-9.-]+\.[A-Za-z]{2,})$)"},
    {"@alphanumeric", "^[A-Za-z0-9]+$"},
    {"@alphanumericDash_", R"(^[\w-]+$)"},
    {"@alphanumeric_", R"(^\w+$)"},
    {"@bankCard", "^[0-9]{16,19}$"},
    {"@base64", "^[+/=0-9A-Za-z]+$"},
    {"@chinese", R"(^[\u4E00-\u9FA5]+$)"},
    {"@chineseWord", R"(^[A-Za-z\u4E00-\u9FA5]+$)"},
    {"@colorHex", "^#(?:[0-9A-Fa-f]{3}){1,2}$"},
    {"@constant", "^[A-Z][0-9A-Z_]*$"},
    {"@date", "^[0-9]{4}(?:-[0-9]{2}){2}$"},
    {"@datetime", "^[0-9]{4}(?:-[0-9]{2}){2}T[0-9]{2}(?::[0-9]{2}){2}"},
    {"@day", "^(?:0[1-9]|[12][0-9]|30|31)$"},
    {"@domain", R"(^(?:[^\W_](?:[A-Za-z0-9-]{0,61}[^\W_])?\.)+[A-Za-z]{2,}$)"},
    {"@email", R"(^[\w.%+-]+@[A-Za-z0-9.-]+\.[A-Za-z]{2,}$)"},
    {"@empty", "^$"},
    {"@float", R"(^-?[0-9]+(?:\.[0-9]+)?$)"},
    {"@hex", "^[0-9A-Fa-f]+$"},
    {"@idCard", "^[0-9]{17}[0-9Xx]$"},
    {"@integer", "^-?[0-9]+$"},
    {"@ip",
     R"(^(?:[01]?[0-9]{1,2}|2[0-4][0-9]|25[0-5])(?:\.(?:[01]?[0-9]{1,2}|2[0-4][0-9]|25[0-5])){3}$)"},
    {"@ipv6", "^[0-9A-Fa-f]{1,4}(?::[0-9A-Fa-f]{1,4}){7}$"},
    {"@licensePlate",
     "^[云京使冀吉宁川新晋桂沪津浙渝湘琼甘皖粤苏蒙藏豫贵赣辽鄂闽陕青领鲁黑][A-Z][0-9A-HJ-NP-Z]{4,5}"
     "[0-9A-HJ-NP-Z学挂港澳警]$"},
    {"@lowercase", "^[a-z]+$"},
    {"@md5", "^[0-9a-f]{32}$"},
    {"@month", "^(?:0[1-9]|10|11|12)$"},
    {"@negative", "^-[0-9]+$"},
    {"@nickname", R"(^[0-9A-Za-z\u4E00-\u9FA5]{2,20}$)"},
    {"@notempty", "."},
    {"@number", "^[0-9]+$"},
    {"@package", "^[a-z][0-9a-z-]*$"},
    {"@passport", "^[0-9A-Za-z]{5,17}$"},
    {"@passwordMedium", "^(?=.*[0-9])(?=.*[A-Za-z]).{8,}$"},
    {"@passwordStrong", "^(?=.*[0-9])(?=.*[A-Z])(?=.*[a-z])(?=.*[!#$%&*@^]).{8,}$"},
    {"@passwordWeak", "^.{6,}$"},
    {"@phone", "^1[3-9][0-9]{9}$"},
    {"@positive", "^[1-9][0-9]*$"},
    {"@postalCode", "^[0-9]{6}$"},
    {"@qq", "^[1-9][0-9]{4,10}$"},
    {"@semver", R"(^[0-9]+(?:\.[0-9]+){2}(?:-[.0-9A-Za-z]+)?(?:\+[.0-9A-Za-z]+)?$)"},
    {"@sha1", "^[0-9a-f]{40}$"},
    {"@sha256", "^[0-9a-f]{64}$"},
    {"@telephone", "^0[0-9]{2,3}-?[0-9]{7,8}$"},
    {"@time", "^[0-9]{2}(?::[0-9]{2}){2}$"},
    {"@uppercase", "^[A-Z]+$"},
    {"@url", "^https?://"},
    {"@username", R"(^[A-Za-z]\w{3,19}$)"},
    {"@uuid", "^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$"},
    {"@variable", R"(^[A-Z_a-z]\w*$)"},
    {"@wechat", R"(^[A-Za-z][\w-]{5,19}$)"},
    {"@word", "^[A-Za-z]+$"},
    {"@year", "^[0-9]{4}$"},
    {"@zero", "^0$"},
}};

bool is_word_character(char32_t c) { return ascii::is_letter(c) || ascii::is_digit(c) || c == '_'; }

bool is_label_character(char32_t c) {
  return is_word_character(c) || c == ' ' || c == '-' || (c >= 0x4E00 && c <= 0x9FFF);
}

}  // namespace

const Strings& aliases() {
  static const Strings names = item_names(kAliases);
  return names;
}

std::string pattern_of(const std::string& text) {
  const Alias* alias = find_named(kAliases, text);
  return alias ? std::string(alias->pattern) : text;
}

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
