// The members of a JSON object, each reported if it has another type than the one asked for.
#pragma once

#include <fmt/core.h>

#include <string_view>
#include <vector>

#include "checker/json.hpp"

namespace ts::documents {

// Null if the member is missing or has another type.
inline const Json* find_typed(const Json& object, std::string_view key, Json::Type type,
                              Findings& findings) {
  const Json* value = object.find(key);
  return value && expect(*value, type, findings) ? value : nullptr;
}

// The same, and a missing member is an error too.
inline const Json* require(const Json& object, std::string_view key, Json::Type type,
                           Findings& findings) {
  if (expect(object, Json::Type::Object, findings) && !object.find(key)) {
    findings.error(object.origin, "missing_property", fmt::format("this needs `{}`", key));
  }
  return find_typed(object, key, type, findings);
}

// What an optional array or object holds.
inline const std::vector<Json>& items_of(const Json& object, std::string_view key, Json::Type type,
                                         Findings& findings) {
  static const std::vector<Json> none;
  const Json* value = find_typed(object, key, type, findings);
  return value ? value->items : none;
}

}  // namespace ts::documents
