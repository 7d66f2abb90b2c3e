#include "schema/table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "schema/lists.hpp"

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

const Column* Table::column(std::string_view column_name) const {
  return find_named(columns, column_name);
}

Column* Table::column(std::string_view column_name) { return find_named(columns, column_name); }

const Index* Table::primary_key() const {
  return find_first(indexes, [](const Index& index) { return index.primary; });
}

const MissingRights& Table::lacks() const {
  static const MissingRights none;
  return missing_rights ? *missing_rights : none;
}

const Dependent* Table::dependent(Dependent::Kind kind, std::string_view column_name) const {
  return find_first(dependents, [&](const Dependent& other) {
    return other.kind == kind && contains(other.columns, column_name);
  });
}

bool Table::is_unique(const Strings& key) const {
  return has_any(indexes, [&](const Index& index) {
    return index.unique && index.valid && !index.special && index.columns == key;
  });
}

std::string describe(const Default& value) {
  switch (value.kind) {
    case Default::Kind::None: return "none";
    case Default::Kind::Literal: return enclose(value.text, '\'');
    case Default::Kind::Now: return "now";
    case Default::Kind::Expression: break;
  }
  return value.text;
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

Dependent incoming_key(std::string_view table, std::string_view name, Strings columns) {
  return {Dependent::Kind::IncomingKey,
          fmt::format("foreign key {}{}of table {}", name, name.empty() ? "" : " ", table),
          std::move(columns)};
}

OnDelete parse_on_delete(std::string_view words) {
  for (const OnDelete action : {OnDelete::Cascade, OnDelete::SetNull, OnDelete::SetDefault}) {
    if (words == sql_of(action)) return action;
  }
  return OnDelete::Restrict;
}

}  // namespace ts
