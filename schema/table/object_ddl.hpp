// What a job has to make anew when it replaces a column or a whole table, as the engine spells it.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "schema/lists.hpp"
#include "schema/text.hpp"

namespace ts {

// Gives the SQL that reads a column, from its name.
using ColumnSql = std::function<std::string(const std::string&)>;

// SQL whose references to columns are kept apart, so that they can follow a rename.
struct ColumnText {
  Strings between{""};  // one more than there are columns
  Strings columns{};

  std::string sql(const ColumnSql& column) const {
    std::string text = between.front();
    for (std::size_t i = 0; i < columns.size(); ++i) text += column(columns[i]) + between[i + 1];
    return text;
  }
};

// What a job has to know of a privilege on a column, or on its sequence.
struct Grant {
  std::string row_reader{};     // a role that may SELECT * only thanks to it
  std::string alien_grantor{};  // who has given it, if the account cannot act as that role
  bool is_clients = false;      // the permissions own it
};

struct ObjectDdl {
  enum class Kind : std::uint8_t {
    Index,        // `text` follows its name and its table
    Check,        // `text` follows its name
    ForeignKey,   // `text` follows the columns of its target
    IncomingKey,  // likewise
    Identity,     // `name` is its sequence, and `text` has the options of that
    Setting,      // `text` is a statement, in which the column "" is the table
  };

  Kind kind = Kind::Index;
  std::string name{};
  Strings columns{};  // of this table; for a key, those of its near end
  ColumnText text{};
  std::string comment{};
  bool valid = true;
  bool is_clustered = false;
  std::optional<Grant> grant{};  // of a Setting that is one

  // The far end of a key. The schema is empty if it is the table's own.
  std::string schema{};
  std::string table{};
  Strings far_columns{};
  bool is_loop = false;  // it is this very table

  bool relies_on(const Strings& names) const {
    return has_any(names, [&](const std::string& column) {
      return contains(columns, column) || (is_loop && contains(far_columns, column));
    });
  }
};

}  // namespace ts
