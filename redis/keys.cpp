#include <fmt/core.h>

#include <string_view>
#include <unordered_set>

#include "redis/flush.hpp"

namespace ts::redis {
namespace {

using Strings = std::vector<std::string>;

// Other braces stay as they are: a cluster takes them for a hash tag.
std::string expand(std::string_view rest, std::string_view database, std::string_view table) {
  constexpr std::string_view kTable = "{table}";
  constexpr std::string_view kDatabase = "{database}";
  std::string key;
  while (!rest.empty()) {
    if (rest.starts_with(kTable)) {
      key += table;
      rest.remove_prefix(kTable.size());
    } else if (rest.starts_with(kDatabase)) {
      key += database;
      rest.remove_prefix(kDatabase.size());
    } else {
      key += rest.front();
      rest.remove_prefix(1);
    }
  }
  return key;
}

}  // namespace

void check_template(const std::string& key_template) {
  if (key_template.empty()) throw Error("a Redis key template is empty");
  const std::string rest = expand(key_template, "", "");
  const bool has_placeholder = rest != key_template;
  if (!has_placeholder && rest.find('{') != std::string::npos) {
    throw Error(fmt::format(
        "the Redis key template `{}` has an unknown placeholder; use {{table}} and {{database}}",
        key_template));
  }
}

Strings cache_keys(const KeyScheme& scheme, const std::string& database, const Strings& tables) {
  const Strings templates = scheme.templates.empty()
                                ? Strings{"befly:table:columns:{table}", "table:columns:{table}",
                                          "table:columns:{database}:{table}"}
                                : scheme.templates;
  const Strings prefixes = scheme.prefixes.empty() ? Strings{""} : scheme.prefixes;
  Strings keys;
  std::unordered_set<std::string> seen;
  for (const std::string& table : tables) {
    for (const std::string& prefix : prefixes) {
      for (const std::string& key_template : templates) {
        std::string key = prefix.empty() ? "" : prefix + ":";
        key += expand(key_template, database, table);
        if (seen.insert(key).second) keys.push_back(std::move(key));
      }
    }
  }
  return keys;
}

}  // namespace ts::redis
