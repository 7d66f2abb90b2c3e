#include "dialects/translation.hpp"

#include <fmt/core.h>

#include "schema/number.hpp"
#include "schema/sql/fragment.hpp"

namespace ts {
namespace {

// Keeps the items that `keeps` passes. It may change them, and look at the whole list.
template <typename Item, typename Keeps>
void keep_translated(std::vector<Item>& items, Keeps keeps) {
  for (std::size_t i = 0; i < items.size();) {
    if (keeps(items[i])) {
      ++i;
    } else {
      items.erase(items.begin() + static_cast<std::ptrdiff_t>(i));
    }
  }
}

std::string label_of(const Index& index) {
  return "the " +
         (index.spec && !index.spec->name.empty() ? "index " + index.spec->name : describe(index));
}

}  // namespace

void Translation::run() {
  all_columns_ = names_of(table_.columns);
  if (table_.spec) table_.collation = collation_in(table_.spec->collation);
  keep_translated(table_.columns,
                  [&](DeclaredColumn& column) { return !column.spec || translate(column); });
  if (!table_.spec) return;
  keep_translated(table_.indexes, [&](Index& index) { return translate(index); });
  // Two indexes that differ only in what the engine leaves out are one.
  keep_translated(table_.indexes, [&](const Index& index) {
    const auto form = [](const Index& it) {
      return std::tie(it.unique, it.primary, it.is_constraint, it.clause, it.method);
    };
    return !index.spec || !index.spec->name.empty() ||
           !has_any(table_.indexes, [&](const Index& other) {
             return &other != &index && form(other) == form(index) && other.same_keys(index);
           });
  });
  keep_translated(table_.foreign_keys, [&](ForeignKey& key) {
    if (lacks_column(key.columns)) {
      lose(key.origin, "the " + describe(key), "its column is left out");
      return false;
    }
    if (key.rules) shape(key);
    return true;
  });
  for (const CheckSpec& check : table_.spec->checks) add_check(check);
  finish();
}

bool Translation::translate(DeclaredColumn& column) {
  const ColumnSpec& spec = *column.spec;
  const auto native = spec.native_type.find(engine_);
  column.has_native_type = native != spec.native_type.end();
  if (!column.has_native_type && column.type == ColumnType()) {
    lose(column.origin, "the column " + column.name, "its type is only for other engines");
    return false;
  }
  const ColumnType type = column.has_native_type ? read_type(native->second) : type_for(column);
  if (column.type.kind == TypeKind::Enum && type.is_string() && table_.archive_of.empty()) {
    add_enum_check(column);
  }
  if (const std::string sql = sql_in(spec.default_sql); !sql.empty()) {
    column.has_sql_default = true;
    const std::string bare(unwrapped(sql, engine_));
    column.default_value = equal_ignoring_case(bare, "NULL")
                               ? Default()
                               : read_default(canonical_number(bare) ? bare : sql, type);
  } else if (!column.default_value.is_none()) {
    column.default_value = default_for(column, type);
  } else if (!spec.default_sql.empty()) {
    lose(column.origin, "the default of " + column.name, "its SQL is only for other engines");
  }
  column.formula = sql_in(spec.formula);
  if (column.formula.empty() && !spec.formula.empty()) {
    lose(column.origin, "the formula of " + column.name, "its SQL is only for other engines");
    column.nullable = true;
  }
  column.collation = collation_in(spec.collation);
  if (column.collation.empty() && !spec.collation.empty()) {
    lose(column.origin, "the collation of " + column.name, "it is only for other engines");
  }
  column.type = type;
  column.computed = !column.formula.empty();
  shape(column);
  return true;
}

bool Translation::translate(Index& index) {
  const auto give_up = [&](std::string_view why) {
    lose(index.origin, label_of(index), why);
    return false;
  };
  if (lacks_column(index.columns())) return give_up("its column is left out");
  if (!index.spec) return true;
  const IndexSpec& spec = *index.spec;
  if (index.primary) index.name = spec.name;
  index.special = false;
  index.clause = sql_in(spec.sql);
  const std::string condition = sql_in(spec.where);
  if (lacks_column(columns_in(index.clause + " " + condition))) {
    return give_up("its column is left out");
  }
  if (!index.clause.empty()) {
    index.special = index.parts.empty() || spec.method != IndexMethod::Usual;
    if (index.parts.empty()) index.parts = parts_on(columns_in(index.clause));
    if (index.parts.empty()) return give_up("its SQL names no column");
    index.is_constraint = false;
  } else if (index.parts.empty() || (condition.empty() && !spec.where.empty() && index.unique)) {
    return give_up("its SQL is only for other engines");
  } else if (condition.empty() && !spec.where.empty()) {
    lose(index.origin, "the condition of " + label_of(index), "its SQL is only for other engines");
  }
  return shape(index, condition) || give_up("the engine has no such index");
}

void Translation::add_check(const CheckSpec& check) {
  const std::string sql = sql_in(check.sql);
  const Strings columns = columns_in(sql);
  if (sql.empty() || lacks_column(columns)) {
    return lose(check.origin, check.name.empty() ? "a check" : "the check " + check.name,
                sql.empty() ? "its SQL is only for other engines" : "its column is left out");
  }
  Expression condition{Expression::Kind::Sql, sql};
  for (const std::string& name : columns) {
    condition.operands.push_back({Expression::Kind::Column, name});
  }
  const std::string label = columns.empty() ? "check" : columns.front() + "_check";
  table_.checks.push_back({.name = check.name.empty() ? label : check.name,
                           .condition = std::move(condition),
                           .origin = check.origin,
                           .keeps_name = !check.name.empty()});
}

void Translation::add_enum_check(const DeclaredColumn& column) {
  using enum Expression::Kind;
  Expression condition{In, "", {{Exact, "", {{Column, column.name}}}}};
  Strings values = column.type.values;
  std::ranges::sort(values);
  for (std::string& value : values) condition.operands.push_back({Text, std::move(value)});
  table_.checks.push_back({column.name + "_enum", std::move(condition), column.origin});
}

// MariaDB has MySQL's collations, but for those of Unicode 9.
std::string Translation::collation_in(const ByEngine& names) const {
  const bool borrows = engine_ == "mariadb" && !names.contains(engine_) &&
                       names.contains("mysql") && !contains(names.at("mysql"), "_0900_");
  return borrows ? names.at("mysql") : text_in(names);
}

Strings Translation::columns_in(const std::string& sql) const {
  return names_used(sql, engine_, all_columns_);
}

bool Translation::lacks_column(const Strings& columns) const {
  return has_any(columns, [&](const std::string& name) { return !table_.column(name); });
}

void Translation::lose(Origin origin, std::string_view what, std::string_view why) {
  table_.losses.push_back({origin, fmt::format("{} does without {}: {}", engine_, what, why)});
}

bool Translation::is_in_key(const std::string& column) const {
  const Index* key = table_.primary_key();
  return key && key->has(column);
}

std::string Translation::keys_with_prefixes(const Index& index, Quote quote, const Cut& cut) {
  Strings keys;
  for (const auto& [column, descending, prefix] : index.parts) {
    keys.push_back((prefix > 0 ? cut(column, prefix) : quote(column)) +
                   (descending ? " DESC" : ""));
  }
  return fmt::format("({})", join(keys, ", "));
}

void Translation::give_clause(Index& index, std::string keys, const std::string& condition) {
  if (!condition.empty()) keys += fmt::format(" WHERE ({})", condition);
  if (keys == keys_sql(index, double_quote)) return;
  index.clause = std::move(keys);
  index.special = true;
  index.is_constraint = false;
}

bool has_specs(const DeclaredTable& table) {
  return table.spec || (table.columns.size() == 1 && table.columns.front().spec);
}

bool is_zero_date(const DeclaredColumn& column) {
  const ColumnType& type = column.type;
  const std::string& text = column.default_value.text;
  return (type.kind == TypeKind::DateTime || type.kind == TypeKind::Instant ||
          type.spelling == "date") &&
         (text.starts_with("0000") || contains(text, "-00"));
}

}  // namespace ts
