// One field of a Befly table file.
#pragma once

#include <string>

#include "checker/json.hpp"
#include "checker/naming.hpp"

namespace ts::befly {

struct Field {
  DeclaredColumn column{};
  bool index = false;
  bool unique = false;
  bool gives_default = false;
};

// Reports every problem of the field, and makes of it what it can.
Field read_field(const Json& json, Naming naming, Findings& findings);

// For a nullable unique field that gives no default: rows that leave it out must not all get one
// value. The table's fingerprint stays as it is, and an existing column loses the implied default.
void drop_shared_default(DeclaredColumn& column);

// What `name` becomes under the other naming rule; empty if that is the same.
std::string other_spelling(std::string_view name, Naming naming);

}  // namespace ts::befly
