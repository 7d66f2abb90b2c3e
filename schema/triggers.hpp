// The triggers that a table's extras declare. Every name is that of a column or a table.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "schema/origin.hpp"
#include "schema/table/expression.hpp"

namespace ts {

constexpr const char* kArchiveKey = "archive_id";

enum class Write : std::uint8_t { Insert, Update, Delete };

struct Trim {
  std::string column{};
  bool start = true;
  bool end = true;
};

// The column holds the first characters of another.
struct Derivation {
  std::string column{};
  std::string source{};
  std::int64_t length = 0;
};

struct Guard {
  Expression condition{};
  std::string message{};
  std::vector<Write> writes{};
};

struct Touch {
  std::string column{};
  bool in_seconds = false;
  Strings when{};  // one of these has to change; any UPDATE counts if there is none
};

// `table`.`column` is the number of the rows of `child` whose `by` equals `table`.`key`.
struct Counter {
  std::string child{};
  std::string by{};
  std::string table{};
  std::string key{};
  std::string column{};
  Origin origin{};
};

// They act in this order.
struct Triggers {
  std::vector<Trim> trims{};
  std::vector<Derivation> derivations{};
  std::vector<Guard> guards{};
  std::vector<Touch> touches{};
  std::vector<Counter> counters{};  // of this table's rows
  std::vector<Counter> totals{};    // that are columns of this table
  std::string archive{};            // the table that takes the deleted rows
  Origin archive_origin{};
};

}  // namespace ts
