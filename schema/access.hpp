// What the end users of a service may do to a table.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "schema/managed.hpp"

namespace ts {

struct Schema;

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
  bool allows_none() const { return kind == Kind::Boolean && text == "0"; }
  bool reads_row() const;
  bool operator==(const AccessRule&) const = default;
};

// Where the value of a client's new row comes from.
enum class Supply : std::uint8_t { Client, Default, Now, Uid, ClientIp };

// A member of an object inside a JSON column, whose value is never the client's.
struct ForcedMember {
  Strings path{};
  Supply supply = Supply::Default;
  std::string json = "null";  // the default
};

// A member of such an object that has a `write` rule, or an array with one inside it.
struct GuardedMember {
  Strings path{};
  AccessRule write{};
  std::string json = "null";  // its default, which anyone may give
};

// What becomes of a change to the field. The last two hold for admins too.
enum class OnUpdate : std::uint8_t { ByRule, Refused, Ignored };

// A client has to pass the table's rule as well.
struct FieldAccess {
  std::string column{};
  AccessRule read = AccessRule::constant(true);
  AccessRule write = AccessRule::constant(true);
  bool is_password = false;
  Supply supply = Supply::Client;
  bool is_forced = false;  // or else the supply stands in only for NULL
  std::vector<ForcedMember> members{};
  std::vector<GuardedMember> guarded{};
  OnUpdate on_update = OnUpdate::ByRule;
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

// The triggers and functions of the permissions. They belong to kRowGroup, and sort before the
// rest.
constexpr std::string_view kClientGroup = "row_#client";

// One of those, or a policy.
bool is_for_clients(const ManagedObject& object);

// The declared tables, and the other tables and the views that have objects for their client role.
Strings guarded_names(const Schema& declared, const ManagedObjects& objects);

}  // namespace ts
