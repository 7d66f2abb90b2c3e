// The tokens of the little JavaScript that users' files hold. None of it is ever run.
#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace ts {

// Its text completes "this cannot be used: ".
struct Unreadable : std::runtime_error {
  using std::runtime_error::runtime_error;
};

constexpr std::size_t kLongestRule = 4096;
// SQLite's parser holds 100 symbols, and a level of a condition takes up to three.
constexpr int kDeepestRule = 24;

template <typename Tree>
void limit_depth(const Tree& tree, int levels = kDeepestRule) {
  if (levels == 0) throw Unreadable("it is nested too deeply");
  for (const Tree& part : tree.operands) limit_depth(part, levels - 1);
}

class Scanner {
 public:
  explicit Scanner(std::string_view text, bool has_comments = false)
      : text_(text), rest_(text), has_comments_(has_comments) {}

  // Of the next token.
  std::size_t offset();
  std::string_view rest();

  bool take(std::string_view token);
  void require(std::string_view token);
  Unreadable unexpected();

  // A name or a number, with the dots in it. Empty if something else comes next.
  std::string_view peek_word();
  std::string_view take_word();

  // The text up to the first of these characters, whatever it is.
  std::string_view take_until(std::string_view ends);

  // The value of a string between one of the marks. Nothing if none starts here.
  std::optional<std::string> take_string(std::string_view marks = "'\"");

 private:
  std::string_view text_;
  std::string_view rest_;
  bool has_comments_;
};

}  // namespace ts
