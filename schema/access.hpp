// What the end users of a service may do to a table.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "schema/text.hpp"

namespace ts {

// A permission rule, as a tree. No condition is unknown: one that meets a missing value is false.
struct AccessRule {
  enum class Kind : std::uint8_t {
    Boolean,  // `text` is "1" or "0"
    Null,
    Number,  // `text` is a canonical number
    Text,
    List,
    Uid,
    Roles,
    Permissions,
    Now,
    Field,       // `text` is a column of the row, or with an operand, of that Row; then `path`
    Row,         // of the table `text`, whose primary key is the operand
    Arithmetic,  // two operands; `text` is one of + - *
    Compare,     // two operands; `text` is one of = < <= > >=
    IsNull,
    In,  // the first operand is an item of the second
    And,
    Or,
    Not,
  };

  Kind kind = Kind::Boolean;
  std::string text = "0";
  std::vector<AccessRule> operands{};
  Strings path{};  // into a JSON column

  static AccessRule constant(bool allows) { return {Kind::Boolean, allows ? "1" : "0"}; }
  bool allows_all() const { return kind == Kind::Boolean && text == "1"; }
};

// Where the value of a client's new row comes from.
enum class Supply : std::uint8_t { Client, Default, Now, Uid, ClientIp };

// A client has to pass the table's rule as well.
struct FieldAccess {
  std::string column{};
  AccessRule read = AccessRule::constant(true);
  AccessRule write = AccessRule::constant(true);
  bool is_password = false;
  Supply supply = Supply::Client;
  bool is_forced = false;  // or else the supply stands in only for NULL
};

// The role `admin` passes every rule.
struct TableAccess {
  std::string role{};  // the database's, under which clients query
  AccessRule read{};
  AccessRule create{};
  AccessRule update{};
  AccessRule remove{};
  std::vector<FieldAccess> fields{};
};

}  // namespace ts
