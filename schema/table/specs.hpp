// What a file says of a table for single engines, or in their SQL. A dialect's `native` picks its
// own engine's part of each spec, and puts that in the column, the index or the check.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "schema/origin.hpp"
#include "schema/table/column_type.hpp"

namespace ts {

// Text by the name of a dialect. That under "" is for all the others.
using ByEngine = std::map<std::string, std::string, std::less<>>;

// Both are empty if there is none for the engine. The second writes SQL so that the engine reads
// it as the others do.
std::string text_for(const ByEngine& texts, std::string_view engine);
std::string sql_for(const ByEngine& texts, std::string_view engine);

struct ColumnSpec {
  ByEngine native_type{};
  ByEngine default_sql{};
  ByEngine collation{};
  ByEngine formula{};
  // What MySQL needs in the place of its type: the wider integer that its foreign key points at, or
  // the string that Befly expects of an enum.
  std::optional<ColumnType> mysql_type{};
  std::optional<ColumnType> field_type{};  // in the table file, if the extras' `fields` reshape it
};

enum class IndexMethod : std::uint8_t { Usual, Fulltext, Spatial };

struct IndexSpec {
  std::string name{};  // empty if tablesync names it
  IndexMethod method = IndexMethod::Usual;
  ByEngine where{};
  ByEngine sql{};
};

struct CheckSpec {
  std::string name{};  // empty if tablesync names it
  ByEngine sql{};
  Origin origin{};
};

struct TableSpec {
  bool owns_key = false;  // the primary key, or its lack, is the file's own word
  ByEngine collation{};
  std::vector<CheckSpec> checks{};
  std::string digest{};  // differs if the file says anything else
};

// What an engine cannot be given as the file has it.
struct Loss {
  Origin origin{};
  std::string message{};
};

}  // namespace ts
