#include "checker/strict_text.hpp"

#include <algorithm>
#include <string_view>

namespace ts {
namespace {

constexpr std::size_t kNowhere = std::string::npos;

std::size_t end_of_string(const std::string& text, std::size_t at) {
  for (++at; at < text.size() && text[at] != '"'; ++at) {
    if (text[at] == '\\') ++at;
  }
  return at + 1;
}

// The length of the comment or unusual space that `rest` starts with. Zero if it starts with
// neither, and kNowhere for a comment that never ends.
std::size_t filler_length(std::string_view rest) {
  if (rest.starts_with("//")) return std::min(rest.find('\n'), rest.size());
  if (rest.starts_with("/*")) {
    const std::size_t end = rest.find("*/", 2);
    return end == kNowhere ? kNowhere : end + 2;
  }
  for (const std::string_view space : {"\u00A0", "\u3000", "\u200B"}) {
    if (rest.starts_with(space)) return space.size();
  }
  return 0;
}

bool may_start_filler(char c) { return c == '/' || static_cast<unsigned char>(c) >= 0x80; }

std::size_t end_of_word(const std::string& text, std::size_t at) {
  constexpr std::string_view kSeparators = " \t\r\n,:[]{}\"";
  for (++at; at < text.size() && !may_start_filler(text[at]); ++at) {
    if (kSeparators.find(text[at]) != kNowhere) break;
  }
  return at;
}

}  // namespace

StrictText make_strict(const std::string& original) {
  StrictText strict{original};
  std::string& text = strict.text;
  std::size_t comma = kNowhere;  // the last token, if it is a comma that follows a value
  bool after_value = false;
  for (std::size_t at = 0; at < text.size();) {
    const char c = text[at];
    if (c == ' ' || c == '\n' || c == '\t' || c == '\r') {
      ++at;
      continue;
    }
    if (const auto length =
            may_start_filler(c) ? filler_length(std::string_view(text).substr(at)) : 0) {
      if (length == kNowhere) {
        strict.starts.push_back(at);
        break;
      }
      text.replace(at, length, length, ' ');
      continue;
    }
    std::size_t next = at + 1;
    if (c == '}' || c == ']') {
      if (comma != kNowhere) text[comma] = ' ';
    } else if (c != ',' && c != ':') {
      strict.starts.push_back(at);
      if (c != '{' && c != '[') next = c == '"' ? end_of_string(text, at) : end_of_word(text, at);
    }
    comma = c == ',' && after_value ? at : kNowhere;
    after_value = c != ',' && c != ':' && c != '{' && c != '[';
    at = next;
  }
  return strict;
}

}  // namespace ts
