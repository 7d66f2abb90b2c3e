// The model of a CHECK constraint.
#pragma once

#include <string>

#include "schema/origin.hpp"
#include "schema/table/expression.hpp"

namespace ts {

// Servers rewrite a condition, so one of ours is known by a name that ends in a hash of it.
struct Check {
  // In a declared table, a label such as "age_minimum" that stays the same while the condition is
  // edited. The differ makes the hashed name from it.
  std::string name{};
  Expression condition{};  // a live one's is SQL, once the table's definition has been read
  Origin origin{};
  bool valid = true;        // false while the existing rows have not been tested
  bool enforced = true;     // false if it has no effect on new rows either
  bool keeps_name = false;  // a declared one whose name is no label, but that in the database
  std::string opaque{};     // what no file can give it: "NO INHERIT"

  Strings columns() const { return columns_of(condition); }  // of a declared one

  // Empty unless a file or a catalog has given it as SQL.
  std::string sql() const { return condition.kind == Expression::Kind::Sql ? condition.text : ""; }
};

inline std::string describe(const Check& check) { return "check " + check.name; }

}  // namespace ts
