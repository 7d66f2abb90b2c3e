#include "checker/regex.hpp"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#include <array>

#include "checker/ascii.hpp"

namespace ts {
namespace {

bool is_one_of(char c, std::string_view set) { return set.find(c) != std::string_view::npos; }

// Rewrites a JavaScript pattern into one that PCRE2 compiles exactly when JavaScript does, or
// else into one that matches the same text.
class Rewriter {
 public:
  enum class Purpose : std::uint8_t { Compiling, Matching };

  Rewriter(std::string_view pattern, Purpose purpose)
      : rest_(pattern), is_exact_(purpose == Purpose::Matching) {}

  // Names what only PCRE2 would accept.
  std::optional<std::string> run() {
    bool after_quantifier = false;
    while (!rest_.empty()) {
      const char c = take();
      if (c == '+' && after_quantifier) return "JavaScript has no possessive quantifiers";
      after_quantifier = is_one_of(c, "*+?");
      if (c == '\\') {
        escape(false);
      } else if (c == '[') {
        character_class();
      } else if (c == '{') {
        after_quantifier = brace();
      } else if (c != '(') {
        text_ += c;
      } else if (!group()) {
        return "JavaScript has no such group; after `(?` come `:`, `=`, `!`, `<=`, `<!` or "
               "`<name>`";
      }
    }
    return std::nullopt;
  }

  const std::string& text() const { return text_; }

 private:
  char take() {
    const char c = rest_.front();
    rest_.remove_prefix(1);
    return c;
  }

  bool skip(std::string_view start) {
    if (!rest_.starts_with(start)) return false;
    rest_.remove_prefix(start.size());
    return true;
  }

  // A letter that JavaScript gives no meaning stands for itself.
  void escape(bool is_in_class) {
    if (rest_.empty()) {
      text_ += '\\';
      return;
    }
    const char c = take();
    if (is_exact_ && exact_escape(c, is_in_class)) return;
    if (ascii::is_digit(c) || is_one_of(c, "bv")) {
      text_ += "\\x00";  // a reference, or a control character that may start a range
      while (ascii::is_digit(c) && !rest_.empty() && ascii::is_digit(rest_.front())) take();
      return;
    }
    if (!ascii::is_letter(c) || is_one_of(c, "dDsSwWfnrtux")) text_ += '\\';
    text_ += c;
  }

  bool exact_escape(char c, bool is_in_class) {
    const std::string blanks = R"(\s\u00A0\u1680\u2000-\u200A\u2028\u2029\u202F\u205F\u3000\uFEFF)";
    if (c == 's' || (c == 'S' && !is_in_class)) {
      text_ += is_in_class ? blanks : (c == 's' ? "[" : "[^") + blanks + ']';
    } else if (c == 'v') {
      text_ += "\\x0B";
    } else if (is_one_of(c, "pP") && rest_.starts_with('{')) {
      const std::string_view property = rest_.substr(0, rest_.find('}'));
      text_.append({'\\', c}).append(property);
      rest_.remove_prefix(property.size());
    } else if (ascii::is_digit(c) || is_one_of(c, "bBck")) {
      text_.append({'\\', c});
    } else {
      return false;
    }
    return true;
  }

  void character_class() {
    text_ += '[';
    if (skip("^")) text_ += '^';
    for (bool after_set = false; !rest_.empty();) {
      const char c = take();
      const bool beside_set = after_set || starts_with_set();
      after_set = c == '\\' && !rest_.empty() && is_one_of(rest_.front(), "dDsSwW");
      if (c == '\\') {
        escape(true);
        continue;
      }
      // JavaScript has no [:alpha:], and takes the dash of [\w-.] for a dash.
      if (is_one_of(c, "[:.=") || (c == '-' && beside_set)) text_ += '\\';
      text_ += c;
      if (c == ']') return;
    }
  }

  bool starts_with_set() const {
    return rest_.size() > 1 && rest_[0] == '\\' && is_one_of(rest_[1], "dDsSwW");
  }

  // Says whether the brace opens a quantifier.
  bool brace() {
    const std::size_t end = rest_.find_first_not_of("0123456789,");
    const bool counts =
        end != std::string_view::npos && rest_[end] == '}' && ascii::is_digit(rest_[0]);
    text_ += counts ? "{" : "\\{";
    if (!counts) return false;
    text_ += rest_.substr(0, end + 1);
    rest_.remove_prefix(end + 1);
    return true;
  }

  bool group() {
    text_ += '(';
    if (rest_.starts_with('*')) return false;
    if (!skip("?")) return true;
    // PCRE2 wants a look-behind of fixed length, and JavaScript does not.
    for (const std::string_view kind : {":", "=", "!", "<=", "<!"}) {
      if (!skip(kind)) continue;
      text_.append("?").append(is_exact_ ? kind : ":");
      return true;
    }
    text_ += '?';
    return rest_.starts_with('<');
  }

  std::string_view rest_;
  bool is_exact_;
  std::string text_;
};

template <typename Object>
using Owned = std::unique_ptr<Object, void (*)(Object*)>;

// With the options that are added here, PCRE2 reads \uXXXX and [^] as JavaScript does.
Owned<pcre2_code> compiled(const std::string& pattern, std::uint32_t options, int& error) {
  const Owned<pcre2_compile_context> context(pcre2_compile_context_create(nullptr),
                                             pcre2_compile_context_free);
  pcre2_set_compile_extra_options(context.get(), PCRE2_EXTRA_ALLOW_SURROGATE_ESCAPES);
  pcre2_set_newline(context.get(), PCRE2_NEWLINE_ANYCRLF);
  PCRE2_SIZE offset = 0;
  return {pcre2_compile(reinterpret_cast<PCRE2_SPTR>(pattern.c_str()), pattern.size(),
                        options | PCRE2_UTF | PCRE2_ALT_BSUX | PCRE2_ALLOW_EMPTY_CLASS, &error,
                        &offset, context.get()),
          pcre2_code_free};
}

// PCRE2's own limit starts anew at each character, so a call before each item watches the clock.
class TimedRegex final : public Regex {
 public:
  explicit TimedRegex(Owned<pcre2_code> code) : code_(std::move(code)) {
    constexpr std::uint32_t kHeapKibibytes = 32'768;
    pcre2_jit_compile(code_.get(), PCRE2_JIT_COMPLETE);
    pcre2_set_callout(context_.get(), watch, this);
    pcre2_set_heap_limit(context_.get(), kHeapKibibytes);
    pcre2_set_match_limit(context_.get(), UINT32_MAX);
  }

  Result search(std::string_view text) override {
    deadline_.reset();
    work_ = 0;
    const auto match = [&](std::uint32_t options) {
      return pcre2_match(code_.get(), reinterpret_cast<PCRE2_SPTR>(text.empty() ? "" : text.data()),
                         text.size(), 0, options, data_.get(), context_.get());
    };
    int result = match(0);
    if (result == PCRE2_ERROR_JIT_STACKLIMIT) result = match(PCRE2_NO_JIT);
    if (result == PCRE2_ERROR_NOMATCH) return Result::NoMatch;
    return result >= 0 ? Result::Match : Result::TooSlow;
  }

 private:
  using Clock = std::chrono::steady_clock;

  // An item takes at most one pass over the text.
  static int watch(pcre2_callout_block* block, void* data) {
    constexpr std::size_t kWorkBetweenLooks = 100'000;
    auto& regex = *static_cast<TimedRegex*>(data);
    regex.work_ += block->subject_length + 1;
    if (regex.work_ < kWorkBetweenLooks) return 0;
    regex.work_ = 0;
    if (!regex.deadline_) regex.deadline_ = Clock::now() + kLongestMatch;
    return Clock::now() > regex.deadline_ ? PCRE2_ERROR_CALLOUT : 0;
  }

  Owned<pcre2_code> code_;
  Owned<pcre2_match_data> data_{pcre2_match_data_create(1, nullptr), pcre2_match_data_free};
  Owned<pcre2_match_context> context_{pcre2_match_context_create(nullptr),
                                      pcre2_match_context_free};
  std::optional<Clock::time_point> deadline_;
  std::size_t work_ = 0;
};

}  // namespace

std::optional<std::string> regex_problem(std::string_view pattern) {
  Rewriter rewriter(pattern, Rewriter::Purpose::Compiling);
  if (auto problem = rewriter.run()) return problem;
  int error = 0;
  if (compiled(rewriter.text(), 0, error) || error == PCRE2_ERROR_QUANTIFIER_TOO_BIG) {
    return std::nullopt;
  }
  std::array<PCRE2_UCHAR, 256> message{};
  pcre2_get_error_message(error, message.data(), message.size());
  return reinterpret_cast<const char*>(message.data());
}

std::shared_ptr<Regex> Regex::compile(std::string_view pattern, std::string_view flags) {
  Rewriter rewriter(pattern, Rewriter::Purpose::Matching);
  if (rewriter.run() || flags.find_first_not_of("dgimsu") != flags.npos) return nullptr;
  std::uint32_t options = PCRE2_AUTO_CALLOUT | PCRE2_DOLLAR_ENDONLY | PCRE2_MATCH_UNSET_BACKREF |
                          PCRE2_MATCH_INVALID_UTF;
  if (flags.find('i') != flags.npos) options |= PCRE2_CASELESS;
  if (flags.find('m') != flags.npos) options |= PCRE2_MULTILINE;
  if (flags.find('s') != flags.npos) options |= PCRE2_DOTALL;
  int error = 0;
  Owned<pcre2_code> code = compiled(rewriter.text(), options, error);
  return code ? std::make_shared<TimedRegex>(std::move(code)) : nullptr;
}

}  // namespace ts
