// What an extras file says of a table in SQL's terms, beyond Befly's. A dialect's `native` picks
// its own engine's part of each spec, and puts that in the column's form or the index's clause.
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

// How a new column generates its ids.
enum class IdStyle : std::uint8_t {
  Usual,
  Always,  // a PostgreSQL identity that refuses a given id
  Serial,  // PostgreSQL's serial
  Rowid,   // SQLite's, without AUTOINCREMENT
};

// Of a native column that has a spec, and of a live one whose definition has been read.
struct ColumnForm {
  std::string generation{};  // the SQL that computes it
  bool is_virtual = false;
  std::string collation{};
  IdStyle ids = IdStyle::Usual;
  bool updates_to_now = false;
  bool has_native_type = false;  // which is compared, and never altered
  bool has_sql_default = false;  // likewise, where the server rewrites it
  std::string type_name{};       // of PostgreSQL's enum or domain
  std::string domain{};          // what follows AS in CREATE DOMAIN
  Strings extensions{};          // its table's
};

struct ColumnSpec {
  ColumnForm form{};  // what is the same on every engine
  ByEngine native_type{};
  ByEngine default_sql{};
  ByEngine collation{};
  ByEngine generation{};
  std::optional<ColumnType> key_type{};  // the wider integer that its foreign key points at
};

enum class IndexMethod : std::uint8_t { Usual, Fulltext, Spatial };

struct IndexSpec {
  std::string name{};  // empty if tablesync names it
  IndexMethod method = IndexMethod::Usual;
  std::map<std::string, std::int64_t> prefixes{};  // by column
  ByEngine where{};
  ByEngine sql{};
  Strings extensions{};  // its table's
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
  Strings extensions{};  // PostgreSQL's, that it needs
  std::string digest{};  // differs if the file says anything else
};

// What an engine cannot be given as the file has it.
struct Loss {
  Origin origin{};
  std::string message{};
};

}  // namespace ts
