// TypeScript's syntax. Whatever a file says reaches the output through one of these functions.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "schema/text.hpp"

namespace ts::types {

// The alternatives of a type, each as TypeScript. Repeats do no harm.
using Union = Strings;

struct Property {
  std::string name{};
  Union type{};
  bool optional = false;
  Strings notes{};  // plain text, for its comment
};

using Properties = std::vector<Property>;

struct TableTypes {
  Strings notes{};
  Properties row{};
  Properties insert{};
};

// The generated module declares these.
constexpr const char* kJsonValue = "JsonValue";
constexpr const char* kJsonObject = "JsonObject";

std::string string_literal(std::string_view text);
std::string array_of(const Union& item);
std::string object_of(const Properties& properties);

// Whole lines, or nothing if the notes are blank.
std::string comment_of(const Strings& notes);

// "login_log" gives "LoginLog". Names without ASCII capitals, as those of tables are, never give
// the same result. So a type's name does not depend on which other tables there are.
std::string type_name(std::string_view table);

}  // namespace ts::types
