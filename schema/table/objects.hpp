// Objects that belong to a table, beside its columns and keys. Servers rewrite their text, so none
// is read back: each is known by a name that ends in a hash of its definition.
#pragma once

#include <string>
#include <string_view>
#include <variant>

#include "schema/origin.hpp"
#include "schema/table/expression.hpp"

namespace ts {

// Every kind has the members that this one has below its definition.
struct Check {
  Expression condition{};

  // Saved plans hold the noun, and users' databases hold the prefix and the fingerprint's hash.
  static constexpr std::string_view kNoun = "check";
  static constexpr std::string_view kNamePrefix = "ck";
  std::string fingerprint() const { return ts::fingerprint(condition); }

  // Whether it is a part of CREATE TABLE. Others are added once the table exists.
  static constexpr bool kInCreateTable = true;

  Strings columns() const { return columns_of(condition); }  // those that it reads
  std::string text() const { return text_of(condition); }    // the user's, which a server stores

  // Empty unless a file gives it as SQL.
  std::string sql() const { return condition.kind == Expression::Kind::Sql ? condition.text : ""; }
};

using ObjectDefinition = std::variant<Check>;

struct TableObject {
  // In a declared table, a label such as "age_minimum" that stays the same while the definition is
  // edited. The differ makes the hashed name from it.
  std::string name{};
  ObjectDefinition definition{};  // of a live object, only the kind is known
  Origin origin{};
  bool valid = true;        // false while the existing rows have not been tested
  bool enforced = true;     // false if it has no effect on new rows either
  bool keeps_name = false;  // a declared one whose name is no label, but that in the database

  // Null if the object is of another kind.
  template <typename Kind>
  const Kind* as() const {
    return std::get_if<Kind>(&definition);
  }

  std::string_view noun() const;
  std::string_view name_prefix() const;
  std::string fingerprint() const;
  bool is_in_create_table() const;
  Strings columns() const;
  std::string text() const;
  std::string sql() const;
};

// An empty definition of the kind with this noun. Throws std::logic_error if there is none.
ObjectDefinition kind_named(std::string_view noun);

// "check ck_user_age_minimum_0123456789"
std::string describe(const TableObject& object);

}  // namespace ts
