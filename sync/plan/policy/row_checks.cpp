#include "sync/plan/policy/row_checks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "schema/sql/fragment.hpp"

namespace ts {

using fmt::format;

bool has_more_rows(const std::string& table, std::int64_t limit, const RowCounter& counter) {
  const std::int64_t most = std::min(limit, std::numeric_limits<std::int64_t>::max() - 1) + 1;
  return counter(format("SELECT COUNT(*) FROM (SELECT 1 FROM {} LIMIT {}) AS head", table, most)) >
         limit;
}

std::string first_offender_sql(const RowCheck& check) {
  return format("SELECT COUNT(*) FROM (SELECT 1{} LIMIT 1) AS head",
                check.list.substr(check.list.find(" FROM ")));
}

std::optional<RowCheck> RowChecks::without_value(const Column& added) const {
  if (added.nullable || added.generates_ids || added.starts_empty ||
      !added.default_value.is_none()) {
    return std::nullopt;
  }
  std::string offence = format("that would have no value for {}", added.name);
  const std::string& formula = added.formula;
  if (formula.empty() || !edit_.before) return where(std::move(offence), "1 = 1");
  return with_sql(std::move(offence), format("({}) IS NULL", formula));
}

std::optional<RowCheck> RowChecks::overflows(const Column& added) const {
  const ColumnType& type = added.type;
  if (!edit_.before || (type.kind != TypeKind::Integer && type.kind != TypeKind::Decimal)) {
    return std::nullopt;
  }
  const Range range = range_of(type);
  return with_sql(format("whose {} would not fit {}", added.name, describe(type)),
                  format("({}) NOT BETWEEN {} AND {}", added.formula, range.low, range.high));
}

std::optional<RowCheck> RowChecks::nulls(const std::string& column) const {
  return where(format("with NULL in {}", column), value(column) + " IS NULL");
}

std::optional<RowCheck> RowChecks::unfilled(const Column& column, const std::string& sql,
                                            const std::string& fails,
                                            const std::string& pending) const {
  Strings faults;
  if (!column.nullable) faults.push_back(format("({}) IS NULL", sql));
  if (!fails.empty()) faults.push_back(fails);
  // The query also shows whether the server takes the SQL at all.
  if (faults.empty()) faults.push_back(format("({}) IS NULL AND 1 = 0", sql));
  std::string condition = join(faults, " OR ");
  if (!pending.empty()) condition = format("{} AND ({})", pending, condition);
  RowCheck check = with_sql(format("for which it gives {}a value that does not fit {}",
                                   column.nullable ? "" : "NULL, or ", describe(column.type)),
                            condition);
  if (const std::string scope = dialect_.rows().scope_sql(); !scope.empty()) {
    for (std::string* query : {&check.count, &check.list}) query->insert(0, scope + "; ");
  }
  return check;
}

std::optional<RowCheck> RowChecks::misfits(const ChangeType& change) const {
  const ColumnType& stored = edit_.old_column(change.column)->type;
  if (change.recollates()) {
    const std::string name = dialect_.quote(edit_.old_name(change.column));
    return where(format("whose {} has characters that {} lacks", change.column, change.collation),
                 dialect_.rows().recollation(name, change.collation).fails);
  }
  if (holds_all(stored, change.to)) return std::nullopt;
  if (change.converts()) {
    const std::string name = dialect_.quote(edit_.old_name(change.column));
    const Conversion way = dialect_.conversion(name, stored, change.to).value_or(Conversion());
    return where(format("whose {} would not come back unchanged from {}", change.column,
                        describe(change.to)),
                 format("{} IS NOT NULL AND ({})", name, way.misfit()));
  }
  return where(format("whose {} does not fit {}", change.column, describe(change.to)),
               dialect_.misfit_sql(value(change.column), stored, change.to));
}

std::optional<RowCheck> RowChecks::differences(const RetireName& change) const {
  if (change.column.empty()) return std::nullopt;
  const NamePair& pair = change.pair;
  return where(format("in which {} and {} differ", pair.old_name, pair.new_name),
               dialect_.jobs()->difference_sql(*source(pair.old_name), *source(pair.new_name)));
}

std::optional<RowCheck> RowChecks::duplicates(const Index& index) const {
  if (!edit_.before || !index.unique) return std::nullopt;
  const std::string offence =
      format("that share their {} with another", join(index.columns(), ", "));
  const auto varies = [&](const std::string& name) {
    const LiveColumn& column = *edit_.after.column(name);
    return !source(name) &&
           (column.generates_ids || column.default_value.kind == Default::Kind::Expression);
  };
  Strings keys;
  Strings known;
  if (!index.clause.empty()) {
    const IndexTerms terms = terms_of_index(index.clause, dialect_.name());
    if (terms.keys.empty() || has_any(index.columns(), varies)) return std::nullopt;
    for (const std::string& key : terms.keys) known.push_back(format("({}) IS NOT NULL", key));
    if (!terms.condition.empty()) known.push_back(format("({})", terms.condition));
    return repeats(offence, planned_rows(index.clause), known, terms.keys);
  }
  for (const std::string& column : index.columns()) {
    if (source(column)) {
      keys.push_back(value(column));
      known.push_back(keys.back() + " IS NOT NULL");
    } else if (starts_null(column) || varies(column)) {
      return std::nullopt;
    }
  }
  if (keys.empty()) return where(offence, format("(SELECT COUNT(*) FROM {}) > 1", table()));
  return repeats(offence, table(), known, keys);
}

RowCheck RowChecks::repeats(const std::string& offence, const std::string& rows,
                            const Strings& conditions, const Strings& keys) const {
  const std::string groups = format("FROM {} WHERE {} GROUP BY {} HAVING COUNT(*) > 1", rows,
                                    join(conditions, " AND "), join(keys, ", "));
  return RowCheck{edit_.after.name, offence,
                  format("SELECT COALESCE(SUM(n), 0) FROM (SELECT COUNT(*) AS n {}) AS d", groups),
                  format("SELECT {}, COUNT(*) {}", join(keys, ", "), groups)};
}

std::optional<RowCheck> RowChecks::oversize_keys(const Index& index) const {
  const ColumnSql column = [&](const std::string& name) { return value(name); };
  if (!index.clause.empty()) return std::nullopt;
  const std::string condition = dialect_.oversize_key_sql(index, edit_.after, column);
  if (condition.empty()) return std::nullopt;
  return where(format("whose {} is too long for a B-tree index", join(index.columns(), ", ")),
               condition);
}

std::optional<RowCheck> RowChecks::violations(const Expression& condition) const {
  if (edit_.before && condition.kind == Expression::Kind::Sql) {
    return with_sql("against the rule", format("NOT ({})", condition.text));
  }
  const ColumnSql column = [&](const std::string& name) { return value(name); };
  return where("against the rule",
               format("NOT ({})", dialect_.condition_sql(condition, edit_.after, column)));
}

std::optional<RowCheck> RowChecks::orphans(const ForeignKey& key, const TableEdit& target) const {
  const RowChecks parent(target, dialect_);
  Strings values;
  Strings targets;
  for (std::size_t i = 0; i < key.columns.size(); ++i) {
    if (starts_null(key.columns[i])) return std::nullopt;
    values.push_back(value(key.columns[i], "child."));
    targets.push_back(parent.value(key.target_columns[i], "parent."));
  }
  return where(format("whose {} matches no row of {}", join(key.columns, ", "), key.target_table),
               orphan_sql(values, target.before ? parent.table() + " AS parent" : "", targets),
               " AS child");
}

RowCheck RowChecks::with_sql(std::string offence, const std::string& condition) const {
  const std::string rows = format("FROM {} WHERE {}", planned_rows(condition), condition);
  return {edit_.after.name, std::move(offence), "SELECT COUNT(*) " + rows, "SELECT * " + rows};
}

std::string RowChecks::planned_rows(const std::string& sql) const {
  Strings values;
  bool is_as_stored = true;
  for (const LiveColumn& column : edit_.after.columns) {
    if (names_used(sql, dialect_.name(), {column.name}).empty()) continue;
    const std::string name = dialect_.quote(column.name);
    // An enum's type refuses a value that it has yet to get, even in a comparison.
    const LiveColumn* old = source(column.name);
    const auto is_awaited = [&](const std::string& label) {
      return !contains(old->type.values, label) && contains(sql, enclose(label, '\''));
    };
    const bool is_text = old && !old->type_name.empty() && has_any(column.type.values, is_awaited);
    const std::string planned =
        is_text ? format("CAST({} AS text)", value(column.name)) : value(column.name);
    is_as_stored = is_as_stored && planned == name;
    values.push_back(format("{} AS {}", planned, name));
  }
  if (is_as_stored) {
    const bool is_renamed = edit_.before && edit_.before->name != edit_.after.name;
    return is_renamed ? format("{} AS {}", table(), dialect_.quote(edit_.after.name)) : table();
  }
  return format("(SELECT {} FROM {}) AS {}", join(values, ", "), table(),
                dialect_.quote(edit_.after.name));
}

std::optional<RowCheck> RowChecks::where(std::string offence, const std::string& condition,
                                         std::string_view alias) const {
  if (!edit_.before) return std::nullopt;
  const std::string rows = format("FROM {}{} WHERE {}", table(), alias, condition);
  return RowCheck{edit_.after.name, std::move(offence), "SELECT COUNT(*) " + rows,
                  "SELECT * " + rows};
}

std::string RowChecks::table() const {
  return dialect_.table_sql(edit_.before ? edit_.before->name : edit_.after.name);
}

std::string RowChecks::value(const std::string& column, std::string_view prefix) const {
  const LiveColumn& planned = *edit_.after.column(column);
  const LiveColumn* old = source(column);
  const auto rewrites = [&](const ChangeFormula& c) { return c.column == column; };
  if (!planned.formula.empty() && (!old || has_any(edit_.all<ChangeFormula>(), rewrites))) {
    // A formula reads only the computed columns ahead of its own.
    const auto planned_value = [&](const SqlToken& token) {
      const LiveColumn* read = edit_.after.column(token.name());
      return read && (!read->computed || read < &planned) ? value(read->name, prefix) : "";
    };
    return format("({})", with_columns(planned.formula, dialect_.name(), planned_value));
  }
  if (!old) return dialect_.first_value_sql(edit_.as_added(column));
  std::string sql = format("{}{}", prefix, dialect_.quote(old->name));
  const auto recollates = [&](const ChangeType& c) { return c.column == column && c.recollates(); };
  if (planned.collation != old->collation && has_any(edit_.all<ChangeType>(), recollates)) {
    return dialect_.rows().recollation(sql, planned.collation).value;
  }
  if (compare_types(old->type, planned.type) != TypeStep::Incompatible) return sql;
  if (planned.type.kind == TypeKind::Enum) return sql;  // whose type is yet to be made
  const std::optional<Conversion> way = dialect_.conversion(sql, old->type, planned.type);
  return way ? way->value : sql;
}

const LiveColumn* RowChecks::source(const std::string& column) const {
  const LiveColumn* old = edit_.old_column(column);
  const NamePair* pair = edit_.after.pair_of(column);
  return old || !pair ? old : edit_.old_column(pair->old_name);
}

bool RowChecks::starts_null(const std::string& column) const {
  const LiveColumn& added = edit_.as_added(column);
  return !source(column) && added.default_value.is_none() && !added.generates_ids &&
         !added.computed;
}

}  // namespace ts
