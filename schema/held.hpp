// Changes that a plan holds back, and why.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "schema/text.hpp"

namespace ts {

enum class Level : std::uint8_t {
  Skipped,  // the database is more permissive than the file, and the service works
  Blocked,  // the database cannot do what the file says, and a person has to act
};

enum class Reason : std::uint8_t {
  Data,
  Shrink,
  Incompatible,
  Dependency,
  Blocking,
  Undeclared,
  Naming,
  Permission,
  Superseded,  // the files are older than those last applied to the table
  InProgress,  // a job on the table has begun, and is not finished
};

std::string_view name_of(Level level);
std::string_view name_of(Reason reason);
std::optional<Reason> reason_named(std::string_view name);

// What forbids a change.
struct Obstacle {
  Obstacle(std::string cause, Strings statements = {}, Reason kind = Reason::Dependency)
      : why(std::move(cause)), fix(std::move(statements)), reason(kind) {}
  Obstacle(const char* cause) : why(cause) {}

  std::string why;
  Strings fix{};     // statements that remove it, if SQL can
  Strings grants{};  // the same for a missing privilege; they lock nothing, and need no settings
  Reason reason = Reason::Dependency;
  Level level = Level::Blocked;

  static Obstacle missing_privilege(std::string cause, std::string grant) {
    Obstacle obstacle(std::move(cause), {}, Reason::Permission);
    obstacle.grants = {std::move(grant)};
    return obstacle;
  }

  bool operator==(const Obstacle&) const = default;
};

// What a fix has to do. Its SQL depends on the whole table, which the run may yet change.
struct FixRequest {
  enum class Kind : std::uint8_t {
    MakeOptional,  // the column, so that INSERTs can leave it out
    AddNullable,
    FillNulls,
    Convert,
    Rename,  // `other` to the column's or the table's name
    Merge,   // `other` into the column or the table
  };

  Kind kind = Kind::MakeOptional;
  std::string other{};
  std::string message{};  // Held::message, before it says what the fix does
};

struct Held {
  std::string table{};
  std::string column{};
  Level level = Level::Blocked;
  Reason reason = Reason::Dependency;
  std::string message{};
  std::optional<std::int64_t> rows{};  // how many are in the way
  std::string query{};                 // lists them
  std::string fix{};                   // a script that settles it
  std::optional<FixRequest> fix_request{};

  void needs(FixRequest::Kind kind, std::string other = "") {
    fix_request = FixRequest{kind, std::move(other), message};
  }
};

}  // namespace ts
