#include "schema/table/keys.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "schema/sql/fragment.hpp"

namespace ts {

std::vector<IndexPart> parts_on(const Strings& columns) {
  std::vector<IndexPart> parts;
  for (const std::string& column : columns) parts.push_back({column});
  return parts;
}

Strings Index::columns() const { return texts_of(parts, &IndexPart::column); }

std::string Index::keys_text() const {
  return join(parts, ", ",
              [](const auto& it) { return it.column + (it.descending ? " desc" : ""); });
}

Strings Index::descending() const {
  Strings names;
  for (const IndexPart& part : parts) {
    if (part.descending) names.push_back(part.column);
  }
  return names;
}

bool Index::has(std::string_view column) const {
  return has_any(parts, [&](const IndexPart& part) { return part.column == column; });
}

bool Index::starts_with(const Strings& columns) const {
  return std::ranges::mismatch(columns, parts, {}, {}, &IndexPart::column).in1 == columns.end();
}

bool Index::has_prefix() const { return has_any(parts, std::mem_fn(&IndexPart::prefix)); }

bool Index::same_keys(const Index& other) const {
  return std::ranges::equal(parts, other.parts, [](const IndexPart& a, const IndexPart& b) {
    return a.column == b.column && a.descending == b.descending;
  });
}

void Index::rename_column(const std::string& from, const std::string& to) {
  for (IndexPart& part : parts) part.column = part.column == from ? to : part.column;
  std::ranges::replace(included, from, to);
}

bool Index::uses(const std::string& column) const {
  if (has(column) || contains(included, column)) return true;
  return (special || spec) && !column.empty() && with_new_name(clause, column, "~") != clause;
}

bool Index::succeeds(const Index& old) const {
  const auto is_covered = [&](const IndexPart& part) { return has(part.column); };
  return columns() == old.columns() ||
         (unique && old.unique && std::ranges::all_of(old.parts, is_covered));
}

bool is_heir(const Index& index, const Index& old) {
  return index.spec && !index.clause.empty() &&
         (index.succeeds(old) || (index.unique && old.unique && old.has_expression()));
}

std::string KeyRules::sql() const {
  return (on_delete.empty() ? "" : " ON DELETE " + on_delete) +
         (on_update.empty() ? "" : " ON UPDATE " + on_update) +
         (deferral.empty() ? "" : " " + deferral);
}

bool ForeignKey::same_rule(const ForeignKey& other) const {
  if (rules && other.rules &&
      (parse_on_delete(rules->on_update) != parse_on_delete(other.rules->on_update) ||
       rules->deferral != other.rules->deferral)) {
    return false;
  }
  return columns == other.columns && target_table == other.target_table &&
         target_columns == other.target_columns && on_delete == other.on_delete;
}

std::string describe(const Index& index) {
  const std::string_view kind = index.unique ? "unique index" : "index";
  return fmt::format("{} on ({})", index.primary ? "primary key" : kind, index.keys_text());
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

std::string orphan_sql(const Strings& values, const std::string& parent, const Strings& targets) {
  Strings tests;
  Strings joins;
  for (std::size_t i = 0; i < values.size(); ++i) {
    tests.push_back(values[i] + " IS NOT NULL");
    joins.push_back(fmt::format("{} = {}", targets[i], values[i]));
  }
  if (!parent.empty()) {
    tests.push_back(
        fmt::format("NOT EXISTS (SELECT 1 FROM {} WHERE {})", parent, join(joins, " AND ")));
  }
  return join(tests, " AND ");
}

OnDelete parse_on_delete(std::string_view words) {
  for (const OnDelete action : {OnDelete::Cascade, OnDelete::SetNull, OnDelete::SetDefault}) {
    if (words == sql_of(action)) return action;
  }
  return OnDelete::Restrict;
}

std::optional<KeyRules> rules_in(std::string_view sql, std::string_view engine) {
  std::string words = " ";
  for (const SqlToken& token : sql_tokens(sql, engine)) {
    if (token.depth > 0) continue;
    words += token.kind == SqlToken::Kind::QuotedName ? "_ " : to_lower(token.text) + " ";
  }
  const auto says = [&](std::string_view part) { return contains(words, to_lower(part)); };
  if (says(" MATCH FULL ") || says(" SET NULL ( ") || says(" SET DEFAULT ( ")) return std::nullopt;
  KeyRules rules;
  for (const char* action : {"NO ACTION", "RESTRICT", "CASCADE", "SET NULL", "SET DEFAULT"}) {
    if (says(fmt::format(" ON DELETE {} ", action))) rules.on_delete = action;
    if (says(fmt::format(" ON UPDATE {} ", action))) rules.on_update = action;
  }
  if (says(" DEFERRABLE ") && !says(" NOT DEFERRABLE ")) {
    rules.deferral = says(" INITIALLY DEFERRED ") ? "DEFERRABLE INITIALLY DEFERRED" : "DEFERRABLE";
  }
  return rules;
}

}  // namespace ts
