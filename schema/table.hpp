// The tables that files declare, and what they have in common with those of a database.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "schema/column.hpp"
#include "schema/expression.hpp"
#include "schema/keys.hpp"
#include "schema/lists.hpp"

namespace ts {

struct Check {
  // In a declared table, a label such as "age_minimum" that stays the same while the rule is
  // edited. The differ makes the constraint's name from it.
  std::string name{};
  Expression condition{};  // declared checks only: servers rewrite the text, so none is read back
  Origin origin{};
  bool valid = true;     // false while the existing rows have not been tested
  bool enforced = true;  // false if new rows are not tested either
};

template <typename AnyColumn>
struct TableOf {
  std::string name{};
  std::optional<std::string> comment{};  // nothing where the files leave it open
  std::vector<AnyColumn> columns{};
  std::vector<Index> indexes{};  // the primary key among them
  std::vector<ForeignKey> foreign_keys{};
  std::vector<Check> checks{};

  const AnyColumn* column(std::string_view column_name) const {
    return find_named(columns, column_name);
  }
  AnyColumn* column(std::string_view column_name) { return find_named(columns, column_name); }

  const Index* primary_key() const {
    return find_first(indexes, [](const Index& index) { return index.primary; });
  }

  // Whether an index over exactly these columns makes them unique.
  bool is_unique(const Strings& key) const {
    return has_any(indexes, [&](const Index& index) {
      return index.unique && index.valid && !index.special && index.columns == key;
    });
  }
};

struct DeclaredTable : TableOf<DeclaredColumn> {
  Origin origin{};
  OtherNames other_names{};
};

struct Schema {
  std::vector<DeclaredTable> tables{};
};

}  // namespace ts
