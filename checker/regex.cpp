#include "checker/regex.hpp"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#include <array>

namespace ts {

std::optional<std::string> regex_problem(std::string_view pattern) {
  // These options bring PCRE2 as close to JavaScript as it goes: \uXXXX, [^], [\w-.] and escapes
  // of letters that mean nothing.
  pcre2_compile_context* context = pcre2_compile_context_create(nullptr);
  pcre2_set_compile_extra_options(
      context, PCRE2_EXTRA_BAD_ESCAPE_IS_LITERAL | PCRE2_EXTRA_ALLOW_SURROGATE_ESCAPES);
  std::string text;
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    text += pattern[i];
    if (pattern[i] != '\\' || i + 1 == pattern.size()) continue;
    text += pattern[++i];
    const bool is_class = std::string_view("dDsSwW").find(pattern[i]) != std::string_view::npos;
    if (is_class && pattern.substr(i + 1).starts_with('-')) text += '\\';
  }
  int error = 0;
  PCRE2_SIZE offset = 0;
  pcre2_code* code = pcre2_compile(
      reinterpret_cast<PCRE2_SPTR>(text.c_str()), text.size(),
      PCRE2_UTF | PCRE2_ALT_BSUX | PCRE2_ALLOW_EMPTY_CLASS | PCRE2_MATCH_UNSET_BACKREF, &error,
      &offset, context);
  const bool compiled = code != nullptr;
  pcre2_code_free(code);
  pcre2_compile_context_free(context);
  // JavaScript allows a look-behind of any length.
  if (compiled || error == PCRE2_ERROR_LOOKBEHIND_NOT_FIXED_LENGTH) return std::nullopt;
  std::array<PCRE2_UCHAR, 256> message{};
  pcre2_get_error_message(error, message.data(), message.size());
  return reinterpret_cast<const char*>(message.data());
}

}  // namespace ts
