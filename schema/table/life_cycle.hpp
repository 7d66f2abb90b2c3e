// What a file asks of a table's rows, and what it removes. Each acts only while the catalog shows
// its change to be pending, so it may stay in the file.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "schema/table/column.hpp"

namespace ts {

// Statements that put right the rows which are in the way of a change.
using Repair = std::vector<ByEngine>;

// How the old rows come to suit a column.
struct Transition {
  ByEngine fill{};
  ColumnType type{};  // the file's own, for an engine whose types have no limits
  Repair repair{};
  std::map<std::string, std::string> renamed_values{};  // the new one for each old
};

struct RuleRepair {
  Origin rule{};  // of the index, the key or the check
  Repair statements{};
};

// By column. A value is written as a literal Default is, and nothing is NULL.
using LookupRow = std::map<std::string, std::optional<std::string>>;

struct LookupRows {
  Strings key{};
  std::vector<LookupRow> rows{};
  bool updates = false;
  std::string digest{};  // empty if there are none
};

struct Removal {
  std::string name{};  // of a column, or empty for the table itself
  bool drops = false;  // once an earlier release has retired it
};

struct LifeCycle {
  std::map<std::string, Transition, std::less<>> columns{};
  std::vector<RuleRepair> repairs{};
  LookupRows lookup{};
  std::vector<Removal> removals{};
};

// A column's comment starts with a mark from before its fill until all that follows the fill has
// run. Users' databases may hold the marks, so they must never change.
enum class Filling : std::uint8_t {
  None,
  NewColumn,
  Nulls,         // of a column that becomes required
  Placeholders,  // of a new column: see RowDialect::placeholder
};

Filling filling_of(const Column& column);

// The column's comment, with that mark in the place of any other.
std::string marked_comment(const Column& column, Filling filling);

// Starts the name of a trigger that fills the rows which are written during a fill. PostgreSQL
// fires triggers by name, and these have to come after the declared ones.
constexpr std::string_view kFillTriggerPrefix = "~fill_";

}  // namespace ts
