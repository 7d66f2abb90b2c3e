#include "app/settings/dotenv.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "app/api.hpp"
#include "checker/ascii.hpp"

namespace ts {
namespace {

constexpr std::size_t kLargestDotenv = std::size_t{1} << 20U;
constexpr int kDeepestDefault = 32;
constexpr std::string_view kDotenvSpace = " \t\v\f\n\r";
constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";
constexpr std::size_t kUnclosed = std::string_view::npos;

bool is_dotenv_space(char c) { return kDotenvSpace.find(c) != std::string_view::npos; }
bool is_in_reference(char c) { return ascii::is_letter(c) || ascii::is_digit(c) || c == '_'; }
bool is_in_key(char c) { return is_in_reference(c) || c == '-' || c == '.'; }

// Takes the longest start of `text` whose characters all pass.
template <typename Test>
std::string_view take_while(std::string_view& text, Test passes) {
  const std::string_view taken(text.begin(), std::ranges::find_if_not(text, passes));
  text.remove_prefix(taken.size());
  return taken;
}

bool take_prefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

// Line breaks too: Bun looks for an `=` or an opening quote on the following lines.
bool take_space(std::string_view& text) { return !take_while(text, is_dotenv_space).empty(); }

void take_line(std::string_view& text) {
  take_while(text, [](char c) { return c != '\n' && c != '\r'; });
}

// Takes `KEY=` or `KEY: `, or else nothing.
std::optional<std::string_view> take_bare_key(std::string_view& text) {
  std::string_view rest = text;
  const std::string_view key = take_while(rest, is_in_key);
  take_space(rest);
  const bool has_colon = rest.size() > 1 && rest[0] == ':' && is_dotenv_space(rest[1]);
  if (key.empty() || !(has_colon || rest.starts_with('='))) return std::nullopt;
  text = rest.substr(has_colon ? 2 : 1);
  return key;
}

std::optional<std::string_view> take_key(std::string_view& text) {
  if (std::string_view rest = text; take_prefix(rest, "export") && take_space(rest)) {
    if (const auto key = take_bare_key(rest)) {
      text = rest;
      return key;
    }
  }
  return take_bare_key(text);
}

std::size_t closing_quote(std::string_view text) {
  for (std::size_t at = 1; at < text.size(); at += text[at] == '\\' ? 2 : 1) {
    if (text[at] == text.front()) return at;
  }
  return kUnclosed;
}

// Only double quotes have escapes, and only \n and \r: the backslash of \" and \\ stays.
std::string unquoted(std::string_view inside, char quote) {
  std::string value;
  while (!inside.empty()) {
    if (take_prefix(inside, "\r\n") || take_prefix(inside, "\r") ||
        (quote == '"' && take_prefix(inside, "\\n"))) {
      value += '\n';
    } else if (quote == '"' && take_prefix(inside, "\\r")) {
      value += '\r';
    } else {
      const std::string_view next = inside.substr(0, quote == '"' && inside[0] == '\\' ? 2 : 1);
      value += next;
      inside.remove_prefix(next.size());
    }
  }
  return value;
}

std::string take_value(std::string_view& text) {
  std::string_view rest = text;
  take_space(rest);
  const bool is_quoted = rest.starts_with('"') || rest.starts_with('\'') || rest.starts_with('`');
  if (const std::size_t end = is_quoted ? closing_quote(rest) : kUnclosed; end != kUnclosed) {
    text = rest.substr(end);
    return unquoted(rest.substr(1, end - 1), rest.front());
  }
  std::string_view value =
      take_while(text, [](char c) { return c != '#' && c != '\n' && c != '\r'; });
  take_space(value);
  return std::string(value.substr(0, value.find_last_not_of(kDotenvSpace) + 1));
}

// Of the `${` that `text` starts with.
std::size_t closing_brace(std::string_view text) {
  int open = 0;
  for (std::size_t at = 0; at < text.size(); at += text[at] == '\\' ? 2 : 1) {
    if (text.substr(at).starts_with("${")) ++open;
    if (text[at] == '}' && --open == 0) return at;
  }
  return kUnclosed;
}

class DotenvReader {
 public:
  explicit DotenvReader(const Lookup& inherited) : inherited_(inherited) {}

  // Adds the variables that are not set yet. All of them are stored before any is expanded, so a
  // reference to a later line gets that line's text as it is written.
  void read(std::string_view text, std::string source) {
    text_ = text;
    source_ = std::move(source);
    if (text.size() > kLargestDotenv) throw UsageError(source_ + " is larger than 1 MiB");
    for (const std::string& key : store_assignments()) {
      current_ = offsets_.at(key);
      std::string expanded;
      expand(values_.at(key), 0, expanded);
      values_.at(key) = std::move(expanded);
    }
  }

  Variables variables() const { return {values_.begin(), values_.end()}; }

 private:
  // Gives the new keys, in the order of their first lines.
  Strings store_assignments() {
    Strings keys;
    offsets_.clear();
    std::string_view rest = text_;
    take_prefix(rest, kUtf8Mark);
    for (take_space(rest); !rest.empty(); take_line(rest), take_space(rest)) {
      current_ = text_.size() - rest.size();
      const std::string key(take_key(rest).value_or(""));
      if (key.empty()) continue;
      std::string value = take_value(rest);
      if (value.find('\0') != std::string::npos) refuse("the value has a NUL character");
      if (!offsets_.contains(key)) {
        if (value_of(key)) continue;
        keys.push_back(key);
      }
      offsets_[key] = current_;
      values_[key] = std::move(value);
    }
    return keys;
  }

  std::optional<std::string> value_of(const std::string& key) const {
    if (const auto found = values_.find(key); found != values_.end()) return found->second;
    return key.empty() ? std::nullopt : inherited_(key);
  }

  // What a reference brings in is not expanded again.
  void expand(std::string_view text, int depth, std::string& out) {
    if (depth > kDeepestDefault) refuse("defaults are nested more than 32 deep");
    while (!text.empty()) {
      if (take_prefix(text, "\\$")) {
        add("$", out);
      } else if (text.starts_with("${")) {
        const std::size_t end = closing_brace(text);
        if (end == kUnclosed) return add(text, out);
        expand_braces(text.substr(0, end + 1), depth, out);
        text.remove_prefix(end + 1);
      } else if (take_prefix(text, "$")) {
        const std::string key(take_while(text, is_in_reference));
        add(key.empty() ? "$" : value_of(key).value_or(""), out);
      } else {
        add(text.substr(0, 1), out);
        text.remove_prefix(1);
      }
    }
  }

  // Unlike a shell, Bun takes no default for a variable that is set and empty.
  void expand_braces(std::string_view reference, int depth, std::string& out) {
    std::string_view rest = reference.substr(2, reference.size() - 3);
    const std::string key(take_while(rest, is_in_reference));
    if (!rest.empty() && !take_prefix(rest, ":-")) return add(reference, out);
    if (const auto value = value_of(key)) return add(*value, out);
    if (!rest.empty()) expand(rest, depth + 1, out);
  }

  void add(std::string_view text, std::string& out) {
    expanded_ += text.size();
    if (expanded_ > kLargestDotenv) refuse("the values expand to more than 1 MiB in all");
    out += text;
  }

  // Not even the key is shown: it may be a line of a secret whose quotes are missing.
  [[noreturn]] void refuse(std::string_view problem) const {
    const std::string before = replace_all(text_.substr(0, current_), "\r\n", "\n");
    const auto line = std::ranges::count(before, '\n') + std::ranges::count(before, '\r') + 1;
    throw UsageError(fmt::format("{}, line {}: {}", source_, line, problem));
  }

  const Lookup& inherited_;
  std::map<std::string, std::string> values_;
  std::size_t expanded_ = 0;

  // Of the file that is being read.
  std::string_view text_;
  std::string source_;
  std::map<std::string, std::size_t> offsets_;
  std::size_t current_ = 0;
};

}  // namespace

Variables read_dotenv(const Strings& texts, const Lookup& inherited) {
  DotenvReader reader(inherited);
  // The last file is read first. So it wins, and cannot refer to an earlier file's variables.
  for (std::size_t number = texts.size(); number > 0; --number) {
    reader.read(texts[number - 1],
                texts.size() == 1 ? "--env-file" : fmt::format("--env-file number {}", number));
  }
  return reader.variables();
}

}  // namespace ts
