// JSON as people save it, with the position of every key and value.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "checker/findings.hpp"

namespace ts {

constexpr std::size_t kLargestFile = std::size_t{4} << 20U;

struct Json {
  enum class Type : std::uint8_t { Null, Boolean, Number, String, Array, Object };

  Type type = Type::Null;
  std::string text{};         // a string's value, a canonical number, or "1" or "0"
  std::vector<Json> items{};  // of an array or an object, in the order of the file
  Origin origin{};
  std::string key{};  // where it is a member of an object
  Origin key_origin{};

  bool is(Type other) const { return type == other; }
  bool is_true() const { return type == Type::Boolean && text == "1"; }

  // The member of an object. Null if there is none, or its value is null.
  const Json* find(std::string_view name) const;
};

// A null value if there is no such member.
const Json& member_of(const Json& object, std::string_view key);

// Empty if the member is no string.
std::string text_of(const Json& object, std::string_view key);

// Whether the member is `true`.
bool says(const Json& object, std::string_view key);

// Compact JSON with sorted keys.
std::string to_text(const Json& value);

// Adds the text of the file at `name` below the folder `root`, and gives the origin of its start.
// Says why if it gives nothing.
std::optional<Origin> read_text(const std::string& root, const std::string& name,
                                Findings& findings);

// Parses a file's bytes, with comments and trailing commas. Says why if it gives nothing, and never
// quotes the file in doing so, since configuration files hold passwords.
std::optional<Json> parse_json(std::string name, std::string bytes, Findings& findings);

// The same for a file that `findings` already has, which starts at `file`.
std::optional<Json> parse_text(Origin file, Findings& findings);

// The same for the file at `name` below the folder `root`.
std::optional<Json> read_json(const std::string& root, const std::string& name, Findings& findings);

// Reports a value of another type than `type`, and says whether the type is right.
bool expect(const Json& value, Json::Type type, Findings& findings);

// Each reports a member of another type, and then gives what it gives for none: null, or no items.
const Json* find_typed(const Json& object, std::string_view key, Json::Type type,
                       Findings& findings);
const Json* find_true(const Json& object, std::string_view key, Findings& findings);
const std::vector<Json>& items_of(const Json& object, std::string_view key, Json::Type type,
                                  Findings& findings);

// As `find_typed`, and a missing member is an error too.
const Json* require_member(const Json& object, std::string_view key, Json::Type type,
                           Findings& findings);

// Reports each member of `object` whose key is not among `known`.
void expect_keys(const Json& object, const Strings& known, Findings& findings);
void report_unknown_key(const Json& member, const Strings& known, Findings& findings);

}  // namespace ts
