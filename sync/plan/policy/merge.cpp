#include "sync/plan/policy/merge.hpp"

#include <fmt/core.h>

#include "sync/plan/diff/matching.hpp"

namespace ts {
namespace {

using fmt::format;

// The column of `old` that has the values for the live table's column `name`.
const LiveColumn* source_of(const std::string& name, const LiveTable& old,
                            const DeclaredTable& declared) {
  const DeclaredColumn* field = declared.column(name);
  return field ? find_live(old.columns, *field) : old.column(name);
}

// True for a row of `old` that has a unique value in common with a row of the live table.
std::string collision_sql(const LiveTable& old, const LiveTable& live,
                          const DeclaredTable& declared, const Dialect& dialect) {
  Strings collisions;
  for (const Index& index : live.indexes) {
    Strings equal;
    for (const std::string& name : index.columns()) {
      if (const LiveColumn* source = source_of(name, old, declared)) {
        equal.push_back(
            format("target.{} = source.{}", dialect.quote(name), dialect.quote(source->name)));
      }
    }
    if (!index.unique || index.special || equal.size() < index.parts.size()) continue;
    collisions.push_back(format("EXISTS (SELECT 1 FROM {} AS target WHERE {})",
                                dialect.table_sql(live.name), join(equal, " AND ")));
  }
  return collisions.empty() ? "1 = 0" : join(collisions, " OR ");
}

// Both are SQL, for values of the type. Text is compared by its bytes, and so is the text of a type
// that may have no `=`.
std::string sameness_sql(const std::string& a, const std::string& b, const ColumnType& type,
                         const Dialect& dialect) {
  using enum Expression::Kind;
  const ColumnType text{TypeKind::Text, kLongText};
  const bool by_text = type.is_string() || type.kind == TypeKind::Json || !type.is_basic();
  if (!by_text || !dialect.conversion(a, type, text)) {
    return format("{} = {}", a, b);
  }
  const ColumnSql text_of = [&](const std::string& value) {
    return dialect.conversion("(" + value + ")", type, text).value_or(Conversion()).value;
  };
  return dialect.condition_sql(
      {Binary, "=", {{Exact, "", {{Column, a}}}, {Exact, "", {{Column, b}}}}}, {}, text_of);
}

// True where no write has given the column a value.
std::string is_blank_sql(LiveColumn column, const Dialect& dialect) {
  const std::string name = dialect.quote(column.name);
  if (column.default_value.is_none() && !column.nullable && column.type.is_string()) {
    column.default_value = Default::literal("");
  }
  if (column.default_value.kind != Default::Kind::Literal) return name + " IS NULL";
  return format("{} IS NULL OR {}", name,
                sameness_sql(name, dialect.first_value_sql(column), column.type, dialect));
}

}  // namespace

std::optional<TableMerge> merge_of(const LiveTable& old, const LiveTable& live,
                                   const DeclaredTable& declared, const Dialect& dialect) {
  TableMerge merge;
  const std::string rows = format("FROM {} AS source", dialect.table_sql(old.name));
  const auto leave = [&](const std::string& condition, const std::string& trouble) {
    merge.left.push_back(
        {format("{} WHERE {}", rows, condition), format("in {} {}", old.name, trouble)});
  };
  std::vector<LiveColumn> unused = old.columns;
  Strings names;
  Strings values;
  for (const LiveColumn& column : live.columns) {
    const LiveColumn* source = source_of(column.name, old, declared);
    const bool has_default = !column.default_value.is_none();
    if (source) erase_named(unused, source->name);
    if (column.computed || (!source && (column.nullable || has_default || column.generates_ids))) {
      continue;
    }
    if (!source || compare_types(source->type, column.type) == TypeStep::Incompatible) {
      return std::nullopt;
    }
    const std::string value = "source." + dialect.quote(source->name);
    if (!holds_all(source->type, column.type)) {
      leave(dialect.misfit_sql(value, source->type, column.type),
            format("whose {} does not fit {}; correct them to get a fix", source->name,
                   describe(column.type)));
    }
    const bool needs_value = source->nullable && !column.nullable && has_default;
    names.push_back(dialect.quote(column.name));
    values.push_back(
        needs_value ? format("COALESCE({}, {})", value, dialect.first_value_sql(column)) : value);
  }
  if (names.empty()) return std::nullopt;
  for (const LiveColumn& column : unused) {
    if (column.computed) continue;
    leave(
        dialect.quote(column.name) + " IS NOT NULL",
        format("whose {} has no column in {}; declare it, or give its field `renamedFrom`, to get "
               "a fix",
               column.name, live.name));
  }
  leave(collision_sql(old, live, declared, dialect),
        format("whose key is taken in {}; give them other keys to get a fix", live.name));
  merge.insert = format("INSERT INTO {} ({})\n  SELECT {} {}", dialect.table_sql(live.name),
                        join(names, ", "), join(values, ", "), rows);
  return merge;
}

// CASE keeps a cast from the values that it would fail on.
ColumnMerge merge_of(const LiveColumn& old, const LiveColumn& live, const LiveTable& table,
                     const Dialect& dialect) {
  const std::string from = dialect.quote(old.name);
  const std::string to = dialect.quote(live.name);
  std::optional<Conversion> way = Conversion{from, "1 = 0"};
  if (compare_types(old.type, live.type) == TypeStep::Incompatible) {
    way = dialect.conversion(from, old.type, live.type);
  } else if (!holds_all(old.type, live.type)) {
    way->fails = dialect.misfit_sql(from, old.type, live.type);
  }
  const std::string is_blank = is_blank_sql(live, dialect);
  const std::string hides_null = format("{} IS NULL AND {} IS NOT NULL", from, to);
  ColumnMerge merge;
  Strings pending;
  if (old.nullable && live.nullable && live.default_value.kind == Default::Kind::Literal) {
    merge.value = "NULL";
    pending.push_back(format("{} AND ({})", hides_null, is_blank));
  }
  // A write under the new name leaves a NULL in an old column that has no default. Such a write
  // cannot be told from a default that is computed.
  const bool is_new_write =
      old.default_value.is_none() &&
      (live.default_value.is_none() || live.default_value.kind == Default::Kind::Literal);
  const std::string loses_null =
      format("{} AND CASE WHEN {} THEN {} ELSE {} END", hides_null, is_blank,
             live.nullable ? "FALSE" : "TRUE", is_new_write ? "FALSE" : "TRUE");
  std::string loses_value = from + " IS NOT NULL";
  if (way && !way->depends_on_session) {
    const std::string is_same = sameness_sql(to, way->value, live.type, dialect);
    merge.value = way->value;
    pending.push_back(format(
        "{} IS NOT NULL AND ({}) AND CASE WHEN {} THEN FALSE ELSE {} IS NULL OR NOT ({}) END", from,
        is_blank, way->fails, to, is_same));
    loses_value += format(
        " AND CASE WHEN {0} THEN {1} WHEN {2} THEN FALSE WHEN {1} THEN TRUE ELSE NOT ({3}) END",
        is_blank, way->fails, is_blank_sql(old, dialect), is_same);
  }
  merge.pending = join(pending, "\n  OR ");
  merge.left = {
      format("FROM {} WHERE {}{}", dialect.table_sql(table.name), loses_value,
             old.nullable ? " OR " + loses_null : ""),
      format("whose {0} does not convert, or differs from the {1} that they have; correct "
             "them, or remove `renamedFrom` if {1} is right in each",
             old.name, live.name)};
  return merge;
}

}  // namespace ts
