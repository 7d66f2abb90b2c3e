// What files ask of a table beyond its shape: triggers, permissions and views.
#pragma once

#include <optional>

#include "schema/access.hpp"
#include "schema/triggers.hpp"

namespace ts {

// A column of a view, or a member of a JSON object in one.
struct ViewField {
  enum class Kind : std::uint8_t {
    Value,   // of `column`, in the table of the nearest Rows above it, or else in the main table
    Rows,    // an array of the rows of `table` whose `column` equals the main table's `key`
    Object,  // of its members
  };

  Kind kind = Kind::Value;
  std::string name{};
  std::string column{};
  std::string table{};
  std::string key{};
  std::vector<ViewField> members{};
  bool is_bare = false;  // each item of the array is the one member's value, and no object
};

struct SortKey {
  std::string column{};
  bool is_descending = false;
};

struct JoinView {
  std::string name{};
  Origin origin{};
  std::vector<ViewField> fields{};
  std::optional<Expression> filter{};
  std::vector<SortKey> order{};
};

struct Behaviour {
  Triggers triggers{};
  std::optional<TableAccess> access{};
  std::vector<JoinView> views{};  // that start from this table
};

}  // namespace ts
