#include "app/types/syntax.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>
#include <utility>

#include "checker/ascii.hpp"
#include "schema/lists.hpp"

namespace ts::types {
namespace {

constexpr char32_t kNotUtf8 = 0xFFFD;

// Letters that every release of TypeScript takes in a name: Latin, Greek, Cyrillic, kana, Chinese
// and Hangul.
constexpr std::array<std::pair<char32_t, char32_t>, 10> kLetters{{{0xC0, 0xD6},
                                                                  {0xD8, 0xF6},
                                                                  {0xF8, 0x17F},
                                                                  {0x38E, 0x3A1},
                                                                  {0x3A3, 0x3CE},
                                                                  {0x400, 0x481},
                                                                  {0x3041, 0x3094},
                                                                  {0x30A1, 0x30FA},
                                                                  {0x4E00, 0x9FA5},
                                                                  {0xAC00, 0xD7A3}}};

struct Character {
  std::string_view bytes;
  char32_t code;
};

// A table's name comes from a file's, which can be any bytes.
std::vector<Character> characters_of(std::string_view text) {
  std::vector<Character> characters;
  while (!text.empty()) {
    const char32_t code = code_points(text.substr(0, 4)).front();
    const std::string bytes = utf8_of({&code, 1});
    const bool is_valid = text.starts_with(bytes);
    const std::size_t size = is_valid ? bytes.size() : 1;
    characters.push_back({text.substr(0, size), is_valid ? code : kNotUtf8});
    text.remove_prefix(size);
  }
  return characters;
}

bool ends_line(char32_t c) {
  return c == '\n' || c == '\r' || c == 0x85 || c == 0x2028 || c == 0x2029;
}

// Also the marks that make an editor show code in another order than the compiler reads it.
bool is_unprintable(char32_t c) {
  return c < 0x20 || (c >= 0x7F && c <= 0x9F) || (c >= 0x2028 && c <= 0x202E) ||
         (c >= 0x2066 && c <= 0x2069) || c == kNotUtf8;
}

bool is_word(char32_t c) { return ascii::is_letter(c) || ascii::is_digit(c) || c == '_'; }

std::string key_of(std::string_view name) {
  const bool is_plain =
      !name.empty() && !ascii::is_digit(name.front()) && std::ranges::all_of(name, is_word);
  return is_plain ? std::string(name) : string_literal(name);
}

Strings without_repeats(const Strings& items) {
  Strings kept;
  std::set<std::string_view> seen;
  for (const std::string& item : items) {
    if (seen.insert(item).second) kept.push_back(item);
  }
  return kept;
}

// `\@` would not do: the compiler finds `@internal` anywhere in a comment.
std::string comment_text(std::string_view note) {
  std::string text;
  for (const auto& [bytes, code] : characters_of(note)) {
    if (is_unprintable(code)) {
      text += ends_line(code) ? '\n' : ' ';
    } else {
      text += code == '@' ? "&#64;" : bytes;
    }
  }
  return replace_all(text, "*/", "*\\/");
}

}  // namespace

std::string string_literal(std::string_view text) {
  std::string literal = "\"";
  for (const auto& [bytes, code] : characters_of(text)) {
    if (code == '"' || code == '\\') literal += '\\';
    if (is_unprintable(code)) {
      literal += fmt::format("\\u{:04x}", static_cast<unsigned>(code));
    } else {
      literal += bytes;
    }
  }
  return literal + '"';
}

std::string array_of(const Union& item) {
  const Strings kinds = without_repeats(item);
  return kinds.size() == 1 ? kinds.front() + "[]" : fmt::format("({})[]", join(kinds, " | "));
}

std::string object_of(const Properties& properties) {
  // `{}` would take any value but null.
  if (properties.empty()) return "Record<string, never>";
  Strings lines;
  for (const Property& property : properties) {
    lines.push_back(fmt::format("{}{}{}: {};", comment_of(property.notes), key_of(property.name),
                                property.optional ? "?" : "",
                                join(without_repeats(property.type), " | ")));
  }
  return fmt::format("{{\n  {}\n}}", replace_all(join(lines, "\n"), "\n", "\n  "));
}

std::string comment_of(const Strings& notes) {
  Strings lines;
  for (const std::string& note : without_repeats(notes)) {
    for (const std::string& line : split(comment_text(note), '\n')) {
      if (!trim(line).empty()) lines.emplace_back(trim(line));
    }
  }
  if (lines.empty()) return "";
  if (lines.size() == 1) return fmt::format("/** {} */\n", lines.front());
  return fmt::format("/**\n * {}\n */\n", join(lines, "\n * "));
}

std::string type_name(std::string_view table) {
  std::string name;
  for (const Character& character : characters_of(table)) {
    const char32_t c = character.code;
    const auto holds = [&](const auto& range) { return c >= range.first && c <= range.second; };
    const bool joins = name.size() > 1 && name.back() == '_';
    if (ascii::is_lower(c) && (name.empty() || joins)) {
      if (joins) name.pop_back();
      name += static_cast<char>(c - 'a' + 'A');
    } else if (is_word(c) || has_any(kLetters, holds)) {
      if (name.empty() && ascii::is_digit(c)) name += '$';
      name += character.bytes;
    } else {
      for (const char byte : character.bytes) name.append("$x").append(to_hex({&byte, 1}));
    }
  }
  return name;
}

}  // namespace ts::types
