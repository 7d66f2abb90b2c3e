#include "schema/keys.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace ts {

bool Index::succeeds(const Index& old) const {
  const auto is_covered = [&](const std::string& name) { return contains(columns, name); };
  return columns == old.columns ||
         (unique && old.unique && std::all_of(old.columns.begin(), old.columns.end(), is_covered));
}

bool ForeignKey::same_rule(const ForeignKey& other) const {
  return columns == other.columns && target_table == other.target_table &&
         target_columns == other.target_columns && on_delete == other.on_delete;
}

std::string describe(const Index& index) {
  Strings keys = index.columns;
  for (std::string& key : keys) {
    if (contains(index.descending, key)) key += " desc";
  }
  const std::string_view kind = index.unique ? "unique index" : "index";
  return fmt::format("{} on ({})", index.primary ? "primary key" : kind, join(keys, ", "));
}

std::string describe(const ForeignKey& key) {
  return fmt::format("foreign key ({}) to {} ({}), on delete {}", join(key.columns, ", "),
                     key.target_table, join(key.target_columns, ", "),
                     to_lower(sql_of(key.on_delete)));
}

std::string_view sql_of(OnDelete action) {
  switch (action) {
    case OnDelete::Cascade: return "CASCADE";
    case OnDelete::SetNull: return "SET NULL";
    case OnDelete::SetDefault: return "SET DEFAULT";
    case OnDelete::Restrict: break;
  }
  return "RESTRICT";
}

OnDelete parse_on_delete(std::string_view words) {
  for (const OnDelete action : {OnDelete::Cascade, OnDelete::SetNull, OnDelete::SetDefault}) {
    if (words == sql_of(action)) return action;
  }
  return OnDelete::Restrict;
}

}  // namespace ts
