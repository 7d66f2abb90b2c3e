// Whether SQL in a file says what the catalog's does. Equal tokens do, and the server decides the
// rest: until it has been asked, they count as different.
#pragma once

#include <vector>

#include "schema/table/catalog.hpp"

namespace ts {

// Two expressions with other tokens.
struct SqlDoubt {
  std::string key;  // for LiveTable::respelt
  std::string live;
  std::string declared;              // with the names that the columns have now
  std::optional<ColumnType> type{};  // of the column whose formula or default they are
};

class Equivalence {
 public:
  Equivalence(const LiveTable& table, std::string_view engine) : table_(table), engine_(engine) {}

  // `owner` is the live column, index or check.
  bool same_sql(const std::string& owner, const std::string& live, const std::string& declared,
                const std::optional<ColumnType>& type = {});

  // Whether the two are unique over the same values in the same rows.
  bool same_rule(const Index& live, const Index& declared);

  // Both look for one of any name that stands for the declared one.
  const Index* find_index(const Index& declared);
  std::optional<Check> find_check(const std::string& declared);  // that tablesync has not named

  std::vector<SqlDoubt> doubts;  // what the server could tell, of all that was asked so far

 private:
  bool is_whole_prefix(const std::string& key, const Index& declared) const;

  const LiveTable& table_;
  std::string_view engine_;
};

}  // namespace ts
