#include <fmt/core.h>

#include <string_view>
#include <unordered_set>

#include "redis/flush.hpp"

namespace ts::redis {
namespace {

using Strings = std::vector<std::string>;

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
  // A misspelt placeholder would delete nothing and say nothing. `{{table}}` is a hash tag.
  const std::string rest = expand(key_template, "", "");
  for (auto at = rest.find('{'); at != std::string::npos; at = rest.find('{', at + 1)) {
    if (rest[at + 1] == '}') continue;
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
