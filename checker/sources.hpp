// The files' JSON, parsed once more. Declared tables keep only what a database needs, so that a
// boot does not pay for the labels, enums and nested fields that types are made of.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

#include "checker/json.hpp"

namespace ts::types {

class Sources {
 public:
  // Of a project that has no errors.
  explicit Sources(const Findings& findings) : findings_(findings) {}

  const Json& file_at(Origin origin);

 private:
  const Findings& findings_;
  std::map<std::uint32_t, Json> files_;
};

// A null value if there is no such member.
const Json& member_of(const Json& object, std::string_view key);

// Empty if the member is no string.
std::string text_of(const Json& object, std::string_view key);

}  // namespace ts::types
