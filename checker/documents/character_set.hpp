// The characters that one step of a regular expression matches.
#pragma once

#include <string>
#include <utility>
#include <vector>

namespace ts::documents {

class CharacterSet {
 public:
  CharacterSet() = default;
  CharacterSet(char32_t first, char32_t last) : ranges_{{first, last}} {}

  // As JavaScript defines them.
  static CharacterSet digits();
  static CharacterSet word_characters();
  static CharacterSet spaces();
  static CharacterSet line_breaks();

  bool empty() const { return ranges_.empty(); }
  bool has(char32_t c) const;
  void add(const CharacterSet& other);
  CharacterSet inverse() const;
  CharacterSet in_both_cases() const;  // of ASCII letters

  // One atom of a portable regular expression. The set, or else its inverse, is below U+10000.
  std::string to_pattern() const;

 private:
  using Range = std::pair<char32_t, char32_t>;

  explicit CharacterSet(std::vector<Range> ranges) : ranges_(std::move(ranges)) {}
  std::string members() const;

  std::vector<Range> ranges_;  // in order, with a gap between any two
};

}  // namespace ts::documents
