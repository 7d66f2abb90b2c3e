// Questions to a table's rows. They are asked before any step runs, so they use the old names, and
// put a new column's first value in its place. Each gives nothing where no row can offend.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "dialects/dialect.hpp"

namespace ts {

// Runs a query that gives one number.
using RowCounter = std::function<std::int64_t(const std::string& query)>;

// What a counter's error also is, if the server finds fault with the query itself.
struct QueryRefusal {
  std::string cause;
};

// The row limit. Estimates can be off by orders of magnitude, so the rows are counted, up to one
// past the limit. `table` is SQL.
bool has_more_rows(const std::string& table, std::int64_t limit, const RowCounter& counter);

// A query that gives 1 if the check has an offender, and ends at the first.
std::string first_offender_sql(const RowCheck& check);

class RowChecks {
 public:
  RowChecks(const TableEdit& edit, const Dialect& dialect) : edit_(edit), dialect_(dialect) {}

  std::optional<RowCheck> without_value(const Column& added) const;
  std::optional<RowCheck> overflows(const Column& added) const;  // of its formula
  std::optional<RowCheck> nulls(const std::string& column) const;

  // `column` is the declared one, and need not exist yet. `sql` is its `fill`, and `fails` that of
  // the assignment. `pending` is true for the rows that await it, and empty if all do.
  std::optional<RowCheck> unfilled(const Column& column, const std::string& sql,
                                   const std::string& fails, const std::string& pending) const;
  std::optional<RowCheck> misfits(const ChangeType& change) const;
  std::optional<RowCheck> differences(const RetireName& change) const;
  std::optional<RowCheck> duplicates(const Index& index) const;
  std::optional<RowCheck> oversize_keys(const Index& index) const;
  std::optional<RowCheck> violations(const Expression& condition) const;
  std::optional<RowCheck> orphans(const ForeignKey& key, const TableEdit& target) const;

 private:
  RowCheck with_sql(std::string offence, const std::string& condition) const;  // from a file
  std::optional<RowCheck> where(std::string offence, const std::string& condition,
                                std::string_view alias = "") const;
  RowCheck repeats(const std::string& offence, const std::string& rows, const Strings& conditions,
                   const Strings& keys) const;
  std::string table() const;

  // The table, or a subquery in which the columns that `sql` names are as the edit leaves them.
  std::string planned_rows(const std::string& sql) const;

  std::string value(const std::string& column, std::string_view prefix = "") const;
  const LiveColumn* source(const std::string& column) const;  // null if no row has a value yet
  bool starts_null(const std::string& column) const;

  const TableEdit& edit_;
  const Dialect& dialect_;
};

}  // namespace ts
