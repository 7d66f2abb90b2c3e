#include "app/types/choices.hpp"

namespace ts::types {
namespace {

// An `input` with one of these is a regular expression to Befly.
constexpr std::string_view kOperators = R"(\^$.*+?()[]{})";

bool is_operator(char c) { return kOperators.find(c) != std::string_view::npos; }

bool skip(std::string_view& text, std::string_view start) {
  const bool is_there = text.starts_with(start);
  if (is_there) text.remove_prefix(start.size());
  return is_there;
}

// Takes characters that stand for themselves.
std::string take_literal(std::string_view& text) {
  std::string literal;
  while (!text.empty()) {
    const bool is_escape =
        text.size() > 1 && text[0] == '\\' &&
        (is_operator(text[1]) || text[1] == '|' || text[1] == '-' || text[1] == '/');
    if (is_escape) {
      text.remove_prefix(1);
    } else if (is_operator(text[0]) || text[0] == '|') {
      break;
    }
    literal += text[0];
    text.remove_prefix(1);
  }
  return literal;
}

}  // namespace

Strings choices_of_pattern(std::string_view pattern) {
  Strings choices;
  while (skip(pattern, "^")) {
    const bool is_group = skip(pattern, "(?:") || skip(pattern, "(");
    choices.push_back(take_literal(pattern));
    while (is_group && skip(pattern, "|")) choices.push_back(take_literal(pattern));
    if (!skip(pattern, is_group ? ")$" : "$")) break;
    if (pattern.empty()) return choices;
    if (!skip(pattern, "|")) break;
  }
  return {};
}

Strings choices_of_input(std::string_view input) {
  input = trim(input);
  if (input.find_first_of(kOperators) != std::string_view::npos) return choices_of_pattern(input);
  if (input.starts_with('@') || !contains(input, "|")) return {};
  Strings choices;
  for (const std::string& choice : split(input, '|')) {
    if (!trim(choice).empty()) choices.emplace_back(trim(choice));
  }
  return choices;
}

}  // namespace ts::types
