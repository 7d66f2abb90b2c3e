#include "sync/plan/row_checks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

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
  return where(format("that would have no value for {}", added.name), "1 = 1");
}

std::optional<RowCheck> RowChecks::nulls(const std::string& column) const {
  return where(format("with NULL in {}", column), value(column) + " IS NULL");
}

std::optional<RowCheck> RowChecks::misfits(const ChangeType& change) const {
  const ColumnType& stored = edit_.old_column(change.column)->type;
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
  const auto& [old_name, new_name, job] = change.pair;
  return where(format("in which {} and {} differ", old_name, new_name),
               dialect_.jobs()->difference_sql(*source(old_name), *source(new_name)));
}

std::optional<RowCheck> RowChecks::duplicates(const Index& index) const {
  if (!edit_.before || !index.unique) return std::nullopt;
  Strings keys;
  Strings known;
  for (const std::string& column : index.columns) {
    if (source(column)) {
      keys.push_back(value(column));
      known.push_back(keys.back() + " IS NOT NULL");
    } else if (starts_null(column) || edit_.after.column(column)->generates_ids) {
      return std::nullopt;
    }
  }
  const std::string offence = format("that share their {} with another", join(index.columns, ", "));
  if (keys.empty()) return where(offence, format("(SELECT COUNT(*) FROM {}) > 1", table()));
  const std::string groups = format("FROM {} WHERE {} GROUP BY {} HAVING COUNT(*) > 1", table(),
                                    join(known, " AND "), join(keys, ", "));
  return RowCheck{edit_.after.name, offence,
                  format("SELECT COALESCE(SUM(n), 0) FROM (SELECT COUNT(*) AS n {}) AS d", groups),
                  format("SELECT {}, COUNT(*) {}", join(keys, ", "), groups)};
}

std::optional<RowCheck> RowChecks::oversize_keys(const Index& index) const {
  const ColumnSql column = [&](const std::string& name) { return value(name); };
  const std::string condition = dialect_.oversize_key_sql(index, edit_.after, column);
  if (condition.empty()) return std::nullopt;
  return where(format("whose {} is too long for a B-tree index", join(index.columns, ", ")),
               condition);
}

std::optional<RowCheck> RowChecks::violations(const Expression& condition) const {
  const ColumnSql column = [&](const std::string& name) { return value(name); };
  return where("against the rule",
               format("NOT ({})", dialect_.condition_sql(condition, edit_.after, column)));
}

std::optional<RowCheck> RowChecks::orphans(const ForeignKey& key, const TableEdit& target) const {
  const std::string& column = key.columns.front();
  if (starts_null(column)) return std::nullopt;
  std::string condition = value(column, "child.") + " IS NOT NULL";
  if (target.before) {
    const RowChecks parent(target, dialect_);
    condition +=
        format(" AND NOT EXISTS (SELECT 1 FROM {} AS parent WHERE {} = {})", parent.table(),
               parent.value(key.target_columns.front(), "parent."), value(column, "child."));
  }
  return where(format("whose {} matches no row of {}", column, key.target_table), condition,
               " AS child");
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
  if (!old) return dialect_.first_value_sql(planned);
  std::string sql = format("{}{}", prefix, dialect_.quote(old->name));
  if (compare_types(old->type, planned.type) != TypeStep::Incompatible) return sql;
  const std::optional<Conversion> way = dialect_.conversion(sql, old->type, planned.type);
  return way ? way->value : sql;
}

const LiveColumn* RowChecks::source(const std::string& column) const {
  const LiveColumn* old = edit_.old_column(column);
  const NamePair* pair = edit_.after.pair_of(column);
  return old || !pair ? old : edit_.old_column(pair->old_name);
}

bool RowChecks::starts_null(const std::string& column) const {
  const LiveColumn& added = *edit_.after.column(column);
  return !source(column) && added.default_value.is_none() && !added.generates_ids;
}

}  // namespace ts
