#include "checker/regex.hpp"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#include <array>

#include "checker/ascii.hpp"

namespace ts {
namespace {

bool is_one_of(char c, std::string_view set) { return set.find(c) != std::string_view::npos; }

// Rewrites a JavaScript pattern into one that PCRE2 compiles exactly when JavaScript does. The two
// need not match the same text.
class Rewriter {
 public:
  explicit Rewriter(std::string_view pattern) : rest_(pattern) {}

  // Names what only PCRE2 would accept.
  std::optional<std::string> run() {
    bool after_quantifier = false;
    while (!rest_.empty()) {
      const char c = take();
      if (c == '+' && after_quantifier) return "JavaScript has no possessive quantifiers";
      after_quantifier = is_one_of(c, "*+?");
      if (c == '\\') {
        escape();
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
  void escape() {
    if (rest_.empty()) {
      text_ += '\\';
      return;
    }
    const char c = take();
    if (ascii::is_digit(c) || is_one_of(c, "bv")) {
      text_ += "\\x00";  // a reference, or a control character that may start a range
      while (ascii::is_digit(c) && !rest_.empty() && ascii::is_digit(rest_.front())) take();
      return;
    }
    if (!ascii::is_letter(c) || is_one_of(c, "dDsSwWfnrtux")) text_ += '\\';
    text_ += c;
  }

  void character_class() {
    text_ += '[';
    if (skip("^")) text_ += '^';
    for (bool after_set = false; !rest_.empty();) {
      const char c = take();
      const bool beside_set = after_set || starts_with_set();
      after_set = c == '\\' && !rest_.empty() && is_one_of(rest_.front(), "dDsSwW");
      if (c == '\\') {
        escape();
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
    if (skip(":") || skip("=") || skip("!") || skip("<=") || skip("<!")) {
      text_ += "?:";
      return true;
    }
    text_ += '?';
    return rest_.starts_with('<');
  }

  std::string_view rest_;
  std::string text_;
};

}  // namespace

std::optional<std::string> regex_problem(std::string_view pattern) {
  Rewriter rewriter(pattern);
  if (auto problem = rewriter.run()) return problem;

  // With these options, PCRE2 reads \uXXXX and [^] as JavaScript does.
  pcre2_compile_context* context = pcre2_compile_context_create(nullptr);
  pcre2_set_compile_extra_options(context, PCRE2_EXTRA_ALLOW_SURROGATE_ESCAPES);
  int error = 0;
  PCRE2_SIZE offset = 0;
  pcre2_code* code =
      pcre2_compile(reinterpret_cast<PCRE2_SPTR>(rewriter.text().c_str()), rewriter.text().size(),
                    PCRE2_UTF | PCRE2_ALT_BSUX | PCRE2_ALLOW_EMPTY_CLASS, &error, &offset, context);
  const bool compiled = code != nullptr;
  pcre2_code_free(code);
  pcre2_compile_context_free(context);
  if (compiled || error == PCRE2_ERROR_QUANTIFIER_TOO_BIG) return std::nullopt;
  std::array<PCRE2_UCHAR, 256> message{};
  pcre2_get_error_message(error, message.data(), message.size());
  return reinterpret_cast<const char*>(message.data());
}

}  // namespace ts
