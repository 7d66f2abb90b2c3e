#include "schema/number.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <limits>

#include "schema/text.hpp"

namespace ts {
namespace {

constexpr std::int64_t kLargestExponent = 400;

bool take(std::string_view& text, char c) {
  if (!text.starts_with(c)) return false;
  text.remove_prefix(1);
  return true;
}

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  return digits;
}

}  // namespace

std::optional<std::string> canonical_number(std::string_view text) {
  const bool negative = !take(text, '+') && take(text, '-');
  std::string digits(take_digits(text));
  auto point = static_cast<std::int64_t>(digits.size());
  if (take(text, '.')) digits += take_digits(text);
  if (digits.empty()) return std::nullopt;
  if (take(text, 'e') || take(text, 'E')) {
    take(text, '+');
    const auto exponent = parse_integer(text);
    if (!exponent || *exponent > kLargestExponent || *exponent < -kLargestExponent) return {};
    point += *exponent;
  } else if (!text.empty()) {
    return std::nullopt;
  }

  if (point < 1) digits.insert(0, 1 - point, '0');
  const std::size_t whole = std::max<std::int64_t>(point, 1);
  digits.resize(std::max(digits.size(), whole), '0');
  digits.insert(whole, 1, '.');
  digits.erase(digits.find_last_not_of('0') + 1);
  digits.erase(0, std::min(digits.find_first_not_of('0'), whole - 1));
  if (digits.ends_with('.')) digits.pop_back();
  if (negative && digits != "0") digits.insert(0, 1, '-');
  return digits;
}

std::string as_float(std::string_view number) {
  double value = 0;
  const char* end = number.data() + number.size();
  const auto [read, error] = std::from_chars(number.data(), end, value);
  const bool fits =
      error == std::errc() && read == end && std::abs(value) <= std::numeric_limits<float>::max();
  if (!fits) return std::string(number);
  // The shortest text of the largest float is beyond it, and a server would refuse that.
  const auto nearest = static_cast<float>(value);
  return std::abs(nearest) < std::numeric_limits<float>::max()
             ? fmt::format("{}", nearest)
             : fmt::format("{}", static_cast<double>(nearest));
}

int compare_numbers(std::string_view a, std::string_view b) {
  const bool negative = take(a, '-');
  if (negative != take(b, '-')) return negative ? -1 : 1;
  const int longer = whole_digits(a) - whole_digits(b);
  const int magnitude = longer != 0 ? longer : a.compare(b);
  return negative ? -magnitude : magnitude;
}

int whole_digits(std::string_view number) {
  take(number, '-');
  const std::string_view whole = take_digits(number);
  return whole == "0" ? 0 : static_cast<int>(whole.size());
}

int fraction_digits(std::string_view number) {
  const std::size_t point = number.find('.');
  return point == std::string_view::npos ? 0 : static_cast<int>(number.size() - point - 1);
}

}  // namespace ts
