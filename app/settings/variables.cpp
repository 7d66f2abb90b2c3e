#include "app/settings/variables.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "app/settings/flags.hpp"
#include "checker/ascii.hpp"
#include "checker/findings.hpp"

namespace ts {
namespace {

constexpr std::string_view kOwner = "tablesync";
constexpr std::size_t kLongestVariable = 40;
constexpr std::size_t kLongestShortFlag = 4;

// In lower case, without punctuation.
std::string essence_of(std::string_view name) {
  std::string essence = to_lower(name);
  std::erase_if(essence, [](char c) { return !ascii::is_letter(c) && !ascii::is_digit(c); });
  return essence;
}

// One letter turns a short name into another word, and a number at the end is no slip.
bool misspells(const std::string& essence, std::string_view flag) {
  const std::string suffix = essence_of(flag);
  const std::string right = std::string(kOwner) + suffix;
  if (essence == right) return true;
  if (ascii::is_digit(essence.back())) return false;
  if (suffix.size() <= kLongestShortFlag && !essence.ends_with(suffix)) return false;
  return edit_distance(essence, right) == 1;
}

}  // namespace

std::string variable_of(std::string_view flag) {
  std::string name = "TABLESYNC_";
  for (const char c : flag) name += c == '-' ? '_' : static_cast<char>(c - 'a' + 'A');
  return name;
}

void refuse_misspelt_variables() {
  Strings known = {"format", "verbose", "env-file"};
  for (const Flag& flag : flags()) known.emplace_back(flag.name);
  for (char** entry = environ; *entry; ++entry) {
    const std::string_view text = *entry;
    const std::string_view name = text.substr(0, text.find('='));
    if (name.size() <= kOwner.size() || name.size() > kLongestVariable) continue;
    const std::string essence = essence_of(name);
    // One slip leaves the start or the end of the prefix as it is.
    if (!essence.starts_with("tabl") && !contains(essence, "sync")) continue;
    const auto is_it = [&](const std::string& flag) { return variable_of(flag) == name; };
    if (std::ranges::any_of(known, is_it)) continue;
    for (const std::string& flag : known) {
      if (!misspells(essence, flag)) continue;
      throw UsageError(fmt::format("unknown variable {}; did you mean `{}`?", one_line(name),
                                   variable_of(flag)));
    }
  }
}

}  // namespace ts
