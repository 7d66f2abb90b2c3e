#include "checker/documents/pattern.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <stdexcept>
#include <utility>

#include "checker/ascii.hpp"
#include "schema/lists.hpp"
#include "schema/text.hpp"

namespace ts::documents {
namespace {

constexpr int kDeepestGroup = 32;
constexpr int kMostRepeats = 255;  // PostgreSQL's limit
// Engines compile a counted repeat as that many copies, and give up on too many.
constexpr int kMostCopies = 1500;

// No file can bring NUL into a statement, so sets leave it out.
constexpr char32_t kFirstCharacter = 1;
constexpr char32_t kLastCharacter = 0x10FFFF;

std::string spelled(char32_t c) {
  // All that is special to some engine, inside or outside brackets.
  constexpr std::u32string_view kSpecial = U"\\^$.|?*+()[]{}-&:=";
  return (kSpecial.find(c) == std::u32string_view::npos ? "" : "\\") + utf8_of({&c, 1});
}

// The characters that one step of a regular expression matches.
class CharacterSet {
 public:
  CharacterSet() = default;
  CharacterSet(char32_t first, char32_t last) : ranges_{{first, last}} {}

  // As JavaScript defines them.
  static CharacterSet digits() { return {'0', '9'}; }

  static CharacterSet word_characters() {
    return CharacterSet({{'0', '9'}, {'A', 'Z'}, {'_', '_'}, {'a', 'z'}});
  }

  static CharacterSet spaces() {
    CharacterSet set('\t', '\r');
    set.add({0x2000, 0x200A});
    for (const char32_t c : std::u32string_view(U" \u00A0\u1680\u202F\u205F\u3000\uFEFF")) {
      set.add({c, c});
    }
    set.add(line_breaks());
    return set;
  }

  static CharacterSet line_breaks() {
    return CharacterSet({{'\n', '\n'}, {'\r', '\r'}, {0x2028, 0x2029}});
  }

  bool empty() const { return ranges_.empty(); }

  bool has(char32_t c) const {
    return has_any(ranges_,
                   [&](const Range& range) { return range.first <= c && c <= range.second; });
  }

  void add(const CharacterSet& other) {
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

  CharacterSet inverse() const {
    CharacterSet gaps;
    char32_t start = kFirstCharacter;
    for (const auto& [first, last] : ranges_) {
      if (first > start) gaps.ranges_.emplace_back(start, first - 1);
      start = last + 1;
    }
    if (start <= kLastCharacter) gaps.ranges_.emplace_back(start, kLastCharacter);
    return gaps;
  }

  // Of ASCII letters.
  CharacterSet in_both_cases() const {
    CharacterSet both = *this;
    for (char32_t lower = 'a', upper = 'A'; lower <= 'z'; ++lower, ++upper) {
      if (has(lower)) both.add({upper, upper});
      if (has(upper)) both.add({lower, lower});
    }
    return both;
  }

  // One atom of a portable regular expression. The set, or else its inverse, is below U+10000.
  std::string to_pattern() const {
    if (has(kLastCharacter)) {
      const CharacterSet excluded = inverse();
      return excluded.empty() ? "(?:[^a]|a)" : "[^" + excluded.members() + "]";
    }
    const bool is_single = ranges_.size() == 1 && ranges_[0].first == ranges_[0].second;
    return is_single ? members() : "[" + members() + "]";
  }

 private:
  using Range = std::pair<char32_t, char32_t>;

  explicit CharacterSet(std::vector<Range> ranges) : ranges_(std::move(ranges)) {}

  std::string members() const {
    std::string text;
    for (const auto& [first, last] : ranges_) {
      text += spelled(first);
      if (last > first) text.append("-").append(spelled(last));
    }
    return text;
  }

  std::vector<Range> ranges_;  // in order, with a gap between any two
};

struct NotPortable : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// A translated part of a pattern.
struct Piece {
  std::string text{};
  int copies = 0;  // of single characters, once its repeats are written out
};

// True for ASCII, whose cases are known here, and for the CJK blocks, which have none.
bool has_known_case(char32_t first, char32_t last) {
  return last < 0x80 || (first >= 0x2E80 && last < 0xA640);
}

class Translator {
 public:
  Translator(std::u32string_view pattern, std::string_view flags) : rest_(pattern), flags_(flags) {}

  std::string translate() {
    if (flags_.find_first_not_of("dgimsu") != std::string_view::npos || (has('i') && has('u'))) {
      throw NotPortable(fmt::format("the flags `{}`", flags_));
    }
    Piece whole = alternatives(0);
    if (!rest_.empty()) throw NotPortable("an unmatched `)`");
    return std::move(whole.text);
  }

 private:
  bool has(char flag) const { return flags_.find(flag) != std::string_view::npos; }

  bool take(std::u32string_view start) {
    if (!rest_.starts_with(start)) return false;
    rest_.remove_prefix(start.size());
    return true;
  }

  char32_t next() {
    if (rest_.empty()) throw NotPortable("an unfinished pattern");
    const char32_t c = rest_.front();
    rest_.remove_prefix(1);
    return c;
  }

  Piece alternatives(int depth) {
    if (depth > kDeepestGroup) throw NotPortable("groups nested this deeply");
    Piece all;
    while (!rest_.empty() && rest_.front() != ')') {
      const Piece piece = take(U"|") ? Piece{"|", 1} : term(depth);
      all.text += piece.text;
      all.copies += piece.copies;
      if (all.copies > kMostCopies) throw NotPortable("a pattern this large");
    }
    return all;
  }

  Piece term(int depth) {
    if (rest_.front() == '^' || rest_.front() == '$') {
      if (has('m')) throw NotPortable("anchors under the flag `m`");
      // The engines' own `$` also matches before a final line break.
      return {next() == '^' ? "^" : "\\z", 1};
    }
    if (quantifier()) throw NotPortable("a quantifier with nothing to repeat");
    Piece piece = take(U"(") ? group(depth) : Piece{characters().to_pattern(), 1};
    if (const auto repeat = quantifier()) {
      take(U"?");  // laziness changes which match is found, and not whether there is one
      piece.text += repeat->text;
      piece.copies *= repeat->copies;
    }
    return piece;
  }

  Piece group(int depth) {
    if (take(U"?=") || take(U"?!") || take(U"?<=") || take(U"?<!")) {
      throw NotPortable("a look-around");
    }
    if (take(U"?<")) {
      while (next() != '>') continue;
    } else {
      take(U"?:");
    }
    const Piece inner = alternatives(depth + 1);
    next();
    return {fmt::format("(?:{})", inner.text), inner.copies + 1};
  }

  std::optional<int> count() {
    if (rest_.empty() || !ascii::is_digit(rest_.front())) return std::nullopt;
    int value = 0;
    while (!rest_.empty() && ascii::is_digit(rest_.front())) {
      value = std::min(value * 10 + static_cast<int>(next() - '0'), kMostRepeats + 1);
    }
    return value;
  }

  std::optional<Piece> quantifier() {
    if (take(U"*")) return Piece{"*", 1};
    if (take(U"+")) return Piece{"+", 1};
    if (take(U"?")) return Piece{"?", 1};
    const std::u32string_view start = rest_;
    const auto low = take(U"{") ? count() : std::nullopt;
    const auto high = low && take(U",") ? count() : low;
    if (!low || !take(U"}")) {
      rest_ = start;  // such a brace is a literal
      return std::nullopt;
    }
    const int most = high.value_or(*low);
    if (most < *low) throw NotPortable("counts that are out of order");
    if (most > kMostRepeats) throw NotPortable(fmt::format("a count above {}", kMostRepeats));
    if (high == low) return Piece{fmt::format("{{{}}}", most), std::max(most, 1)};
    return Piece{fmt::format("{{{},{}}}", *low, high ? std::to_string(most) : ""), most + 1};
  }

  // Anything that matches one character.
  CharacterSet characters() {
    if (take(U".")) return (has('s') ? CharacterSet() : CharacterSet::line_breaks()).inverse();
    if (take(U"[")) return bracketed();
    if (const auto set = shorthand()) return *set;
    const char32_t c = literal();
    return range(c, c);
  }

  CharacterSet bracketed() {
    const bool negated = take(U"^");
    CharacterSet set;
    while (!take(U"]")) set.add(member());
    if (negated) set = set.inverse();
    if (set.empty()) throw NotPortable("a class that matches nothing");
    return set;
  }

  // A hyphen next to a shorthand, as in [\w-.], is a literal and makes no range.
  CharacterSet member() {
    std::optional<CharacterSet> set = shorthand();
    const char32_t first = set ? 0 : literal();
    if (rest_.starts_with(U"-]") || !take(U"-")) return set ? *set : range(first, first);
    std::optional<CharacterSet> other = shorthand();
    const char32_t last = other ? 0 : literal();
    if (!set && !other) return range(first, last);
    CharacterSet all('-', '-');
    all.add(set ? *set : range(first, first));
    all.add(other ? *other : range(last, last));
    return all;
  }

  CharacterSet range(char32_t first, char32_t last) const {
    if (first > last) throw NotPortable("a range that is out of order");
    // JavaScript sees an emoji as two surrogates, and the engines see one character.
    if (last > 0xFFFF || (first <= 0xDFFF && last >= 0xD800)) throw NotPortable("emoji");
    if (last == 0) throw NotPortable("the character NUL");
    CharacterSet set(first, last);
    if (!has('i')) return set;
    if (!has_known_case(first, last)) throw NotPortable("the flag `i` beyond ASCII");
    return set.in_both_cases();
  }

  // The engines' own \d, \w and \s take in much of Unicode, so these are written out.
  std::optional<CharacterSet> shorthand() {
    if (take(U"\\d")) return CharacterSet::digits();
    if (take(U"\\w")) return CharacterSet::word_characters();
    if (take(U"\\s")) return CharacterSet::spaces();
    if (take(U"\\D")) return CharacterSet::digits().inverse();
    if (take(U"\\W")) return CharacterSet::word_characters().inverse();
    if (take(U"\\S")) return CharacterSet::spaces().inverse();
    return std::nullopt;
  }

  char32_t literal() {
    if (!take(U"\\")) return next();
    switch (const char32_t c = next()) {
      case 't': return '\t';
      case 'n': return '\n';
      case 'v': return '\v';
      case 'f': return '\f';
      case 'r': return '\r';
      case 'x': return hexadecimal(2);
      case 'u': return hexadecimal(4);
      default:
        if (c == '_' || !CharacterSet::word_characters().has(c)) return c;
        throw NotPortable(fmt::format("`\\{}`", static_cast<char>(c)));
    }
  }

  char32_t hexadecimal(int digits) {
    constexpr std::u32string_view kDigits = U"0123456789abcdef0123456789ABCDEF";
    char32_t value = 0;
    while (digits-- > 0) {
      const std::size_t place = kDigits.find(next());
      if (place == std::u32string_view::npos) throw NotPortable("this form of `\\x` or `\\u`");
      value = value * 16 + place % 16;
    }
    return value;
  }

  std::u32string_view rest_;
  std::string_view flags_;
};

}  // namespace

PortablePattern make_portable(std::string_view pattern, std::string_view flags) {
  constexpr std::size_t kLongestPattern = 4096;
  if (pattern.size() > kLongestPattern) return {.obstacle = "a pattern this large"};
  try {
    return {.text = Translator(code_points(pattern), flags).translate()};
  } catch (const NotPortable& obstacle) {
    return {.obstacle = obstacle.what()};
  }
}

}  // namespace ts::documents
