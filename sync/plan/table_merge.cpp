#include "sync/plan/table_merge.hpp"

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

}  // namespace ts
