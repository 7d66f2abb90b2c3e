#include "sync/plan/merge.hpp"

#include <fmt/core.h>

#include "sync/plan/matching.hpp"

namespace ts {
namespace {

using fmt::format;

// The columns of the live table that `old` has too, and the SQL for their values.
std::optional<std::pair<Strings, Strings>> shared_columns(const LiveTable& old,
                                                          const LiveTable& live,
                                                          const DeclaredTable& declared,
                                                          const Dialect& dialect) {
  Strings names;
  Strings values;
  for (const LiveColumn& column : live.columns) {
    const DeclaredColumn* field = declared.column(column.name);
    const LiveColumn* source = field ? find_live(old.columns, *field) : old.column(column.name);
    const bool has_default = !column.default_value.is_none();
    if (column.computed || (!source && (column.nullable || has_default || column.generates_ids))) {
      continue;
    }
    if (!source || compare_types(source->type, column.type) == TypeStep::Incompatible) {
      return std::nullopt;
    }
    const std::string value = "source." + dialect.quote(source->name);
    const bool needs_value = source->nullable && !column.nullable && has_default;
    names.push_back(dialect.quote(column.name));
    values.push_back(
        needs_value ? format("COALESCE({}, {})", value, dialect.first_value_sql(column)) : value);
  }
  return std::pair(names, values);
}

// True for a row of `old` that has a unique value in common with a row of the live table.
std::string collision_sql(const LiveTable& old, const LiveTable& live,
                          const DeclaredTable& declared, const Dialect& dialect) {
  Strings collisions;
  for (const Index& index : live.indexes) {
    Strings equal;
    for (const std::string& name : index.columns) {
      const DeclaredColumn* field = declared.column(name);
      const LiveColumn* source = field ? find_live(old.columns, *field) : old.column(name);
      if (source) {
        equal.push_back(
            format("target.{} = source.{}", dialect.quote(name), dialect.quote(source->name)));
      }
    }
    if (!index.unique || index.special || equal.size() < index.columns.size()) continue;
    collisions.push_back(format("EXISTS (SELECT 1 FROM {} AS target WHERE {})",
                                dialect.table_sql(live.name), join(equal, " AND ")));
  }
  return collisions.empty() ? "1 = 0" : join(collisions, " OR ");
}

std::string has_default_sql(const LiveColumn& column, const LiveTable& table,
                            const Dialect& dialect) {
  using enum Expression::Kind;
  const ColumnSql quoted = [&](const std::string& name) { return dialect.quote(name); };
  const std::string value = dialect.first_value_sql(column);
  if (!column.type.is_string() || column.type.kind == TypeKind::Char) {
    // MySQL's JSON is equal to no string.
    const auto text =
        dialect.conversion(quoted(column.name), column.type, {TypeKind::Text, kLongText});
    const bool by_text = column.type.kind == TypeKind::Json && text;
    return by_text ? format("{} = {}", text->value,
                            dialect.condition_sql({Text, column.default_value.text}, table, quoted))
                   : format("{} = {}", quoted(column.name), value);
  }
  return dialect.condition_sql(
      {Binary, "=", {{Exact, "", {{Column, column.name}}}, {Text, column.default_value.text}}},
      table, quoted);
}

}  // namespace

std::optional<TableMerge> merge_of(const LiveTable& old, const LiveTable& live,
                                   const DeclaredTable& declared, const Dialect& dialect) {
  const auto columns = shared_columns(old, live, declared, dialect);
  if (!columns || columns->first.empty()) return std::nullopt;
  const std::string source = dialect.table_sql(old.name);
  const std::string collides = collision_sql(old, live, declared, dialect);
  return TableMerge{format("INSERT INTO {} ({})\n  SELECT {} FROM {} AS source\n  WHERE NOT ({})",
                           dialect.table_sql(live.name), join(columns->first, ", "),
                           join(columns->second, ", "), source, collides),
                    format("SELECT COUNT(*) FROM {} AS source WHERE {}", source, collides)};
}

std::optional<std::string> merge_values_sql(const LiveColumn& old, const LiveColumn& live,
                                            const LiveTable& table, const Dialect& dialect) {
  const std::string from = dialect.quote(old.name);
  const std::string to = dialect.quote(live.name);
  std::optional<Conversion> conversion = Conversion{from, "1 = 0"};
  if (compare_types(old.type, live.type) == TypeStep::Incompatible) {
    conversion = dialect.conversion(from, old.type, live.type);
  } else if (!holds_all(old.type, live.type)) {
    conversion->fails = dialect.misfit_sql(from, old.type, live.type);
  }
  if (!conversion) return std::nullopt;
  std::string is_blank = to + " IS NULL";
  if (live.default_value.kind == Default::Kind::Literal) {
    is_blank += " OR " + has_default_sql(live, table, dialect);
  }
  return format("UPDATE {} SET {} = {} WHERE ({}) AND {} IS NOT NULL AND NOT ({})",
                dialect.table_sql(table.name), to, conversion->value, is_blank, from,
                conversion->fails);
}

}  // namespace ts
