#include "checker/scanner.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "checker/ascii.hpp"
#include "checker/findings.hpp"

namespace ts {
namespace {

bool is_name_part(char c) {
  return ascii::is_digit(c) || ascii::is_letter(c) || c == '_' || c == '$' || c == '.' ||
         static_cast<unsigned char>(c) >= 0x80;
}

}  // namespace

std::string_view Scanner::rest() {
  for (;;) {
    const std::string_view trimmed = trim(rest_);
    rest_.remove_prefix(trimmed.empty() ? rest_.size() : trimmed.data() - rest_.data());
    if (has_comments_ && rest_.starts_with("//")) {
      take_until("\n");
    } else if (has_comments_ && rest_.starts_with("/*") && rest_.find("*/", 2) != rest_.npos) {
      rest_.remove_prefix(rest_.find("*/", 2) + 2);
    } else {
      return rest_;
    }
  }
}

std::size_t Scanner::offset() { return text_.size() - rest().size(); }

bool Scanner::take(std::string_view token) {
  if (!rest().starts_with(token)) return false;
  rest_.remove_prefix(token.size());
  return true;
}

void Scanner::require(std::string_view token) {
  if (!take(token)) throw unexpected();
}

Unreadable Scanner::unexpected() {
  if (rest().empty()) return Unreadable("it ends too soon");
  return Unreadable(fmt::format("it is not understood from {}", shown(trim(rest_))));
}

std::string_view Scanner::peek_word() {
  const std::string_view text = rest();
  return text.substr(0, std::ranges::find_if_not(text, is_name_part) - text.begin());
}

std::string_view Scanner::take_word() {
  const std::string_view word = peek_word();
  if (word.empty()) throw unexpected();
  rest_.remove_prefix(word.size());
  return word;
}

std::string_view Scanner::take_until(std::string_view ends) {
  const std::string_view text = rest_.substr(0, rest_.find_first_of(ends));
  rest_.remove_prefix(text.size());
  return text;
}

std::optional<std::string> Scanner::take_string(std::string_view marks) {
  if (rest().empty() || marks.find(rest_.front()) == marks.npos) return std::nullopt;
  const char mark = rest_.front();
  std::string text;
  for (rest_.remove_prefix(1); !rest_.starts_with(mark); rest_.remove_prefix(1)) {
    const bool is_escape = rest_.starts_with('\\');
    if (mark == '`' && rest_.starts_with("${")) throw Unreadable("`${...}` would run JavaScript");
    if (is_escape) rest_.remove_prefix(1);
    if (rest_.empty() || (is_escape && is_name_part(rest_.front()))) throw unexpected();
    text += rest_.front();
  }
  rest_.remove_prefix(1);
  return text;
}

}  // namespace ts
