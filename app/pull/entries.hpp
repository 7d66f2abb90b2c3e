// A live table's parts as entries of an extras file, in SQL's terms.
#pragma once

#include <string>

#include "dialects/dialect.hpp"

namespace ts {

struct Entry {
  std::string json{};     // on one line
  std::string problem{};  // why there is none; empty if all is well
};

// This and the next are in column.cpp.
Entry column_entry(const LiveColumn& column, const LiveTable& table, const Dialect& dialect);

// The nearest of the file's types. Empty if none is near.
std::string type_name_of(const LiveColumn& column, std::string_view engine);

// For the primary key, the value of `primaryKey`.
Entry index_entry(const Index& index, const LiveTable& table, const Dialect& dialect);

Entry key_entry(const ForeignKey& key);
Entry check_entry(const Check& check, const LiveTable& table, const Dialect& dialect);

// A string if the SQL means the same on every engine, and else what `for_engine` gives.
std::string sql_entry(const std::string& sql, const LiveTable& table, const Dialect& dialect);

// `{ "postgres": TEXT }`
std::string for_engine(const std::string& text, const Dialect& dialect);

// `["a", "b"]`
std::string json_list(const Strings& texts);

// Collects the members of an object that is written on one line.
class Members {
 public:
  void add(std::string_view name, std::string_view json);
  std::string json() const;

 private:
  Strings members_;
};

}  // namespace ts
