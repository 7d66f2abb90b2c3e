// Ranges of a MySQL table's primary key, whose bounds mean the same in every session.
#pragma once

#include <string>
#include <vector>

#include "dialects/connection.hpp"

namespace ts::mysql {

// A literal for each column of the key. Empty for no bound.
using Bound = Strings;

// The rows after `low`, up to and with `high`.
struct KeyRange {
  Bound low{};
  Bound high{};
};

// The functions that take a connection throw DatabaseError.
class KeyRanges {
 public:
  // The names are SQL.
  KeyRanges(Connection& connection, std::string table, Strings keys);

  // Conditions.
  std::string within(const KeyRange& range) const;
  std::string before(const Bound& key) const { return compared("<", "<", key); }
  std::string at(const Bound& key) const;

  // Keys among the rows that meet a condition. Empty if there are too few.
  Bound nth(Connection& connection, const std::string& condition, std::int64_t n) const;
  Bound last(Connection& connection, const std::string& condition) const;

  std::int64_t count(Connection& connection, const std::string& condition) const;

  // What follows SELECT and its list.
  std::string from(const std::string& condition) const;

 private:
  Bound key_of(Connection& connection, const std::string& rest) const;
  std::string compared(std::string_view order, std::string_view last, const Bound& bound) const;

  std::string table_;
  Strings keys_;
  std::vector<bool> is_number_;
};

}  // namespace ts::mysql
