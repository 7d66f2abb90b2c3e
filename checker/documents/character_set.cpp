#include "checker/documents/character_set.hpp"

#include <algorithm>
#include <string_view>

#include "schema/lists.hpp"

#include "schema/text.hpp"

namespace ts::documents {
namespace {

// No file can bring NUL into a statement, so sets leave it out.
constexpr char32_t kFirstCharacter = 1;
constexpr char32_t kLastCharacter = 0x10FFFF;

std::string spelled(char32_t c) {
  // All that is special to some engine, inside or outside brackets.
  constexpr std::u32string_view kSpecial = U"\\^$.|?*+()[]{}-&:=";
  return (kSpecial.find(c) == std::u32string_view::npos ? "" : "\\") + utf8_of({&c, 1});
}

}  // namespace

CharacterSet CharacterSet::digits() { return {'0', '9'}; }

CharacterSet CharacterSet::word_characters() {
  return CharacterSet({{'0', '9'}, {'A', 'Z'}, {'_', '_'}, {'a', 'z'}});
}

CharacterSet CharacterSet::spaces() {
  CharacterSet set('\t', '\r');
  set.add({0x2000, 0x200A});
  for (const char32_t c : std::u32string_view(U" \u00A0\u1680\u202F\u205F\u3000\uFEFF")) {
    set.add({c, c});
  }
  set.add(line_breaks());
  return set;
}

CharacterSet CharacterSet::line_breaks() {
  return CharacterSet({{'\n', '\n'}, {'\r', '\r'}, {0x2028, 0x2029}});
}

bool CharacterSet::has(char32_t c) const {
  return has_any(ranges_,
                 [&](const Range& range) { return range.first <= c && c <= range.second; });
}

void CharacterSet::add(const CharacterSet& other) {
  std::vector<Range> all = std::exchange(ranges_, {});
  append(all, other.ranges_);
  std::sort(all.begin(), all.end());
  for (const auto& [first, last] : all) {
    if (empty() || first > ranges_.back().second + 1) {
      ranges_.emplace_back(std::max(first, kFirstCharacter), last);
    } else {
      ranges_.back().second = std::max(ranges_.back().second, last);
    }
  }
}

CharacterSet CharacterSet::inverse() const {
  CharacterSet gaps;
  char32_t start = kFirstCharacter;
  for (const auto& [first, last] : ranges_) {
    if (first > start) gaps.ranges_.emplace_back(start, first - 1);
    start = last + 1;
  }
  if (start <= kLastCharacter) gaps.ranges_.emplace_back(start, kLastCharacter);
  return gaps;
}

CharacterSet CharacterSet::in_both_cases() const {
  CharacterSet both = *this;
  for (char32_t lower = 'a', upper = 'A'; lower <= 'z'; ++lower, ++upper) {
    if (has(lower)) both.add({upper, upper});
    if (has(upper)) both.add({lower, lower});
  }
  return both;
}

std::string CharacterSet::members() const {
  std::string text;
  for (const auto& [first, last] : ranges_) {
    text += spelled(first);
    if (last > first) text.append("-").append(spelled(last));
  }
  return text;
}

std::string CharacterSet::to_pattern() const {
  if (has(kLastCharacter)) {
    const CharacterSet excluded = inverse();
    return excluded.empty() ? "(?:[^a]|a)" : "[^" + excluded.members() + "]";
  }
  const bool is_single = ranges_.size() == 1 && ranges_[0].first == ranges_[0].second;
  return is_single ? members() : "[" + members() + "]";
}

}  // namespace ts::documents
