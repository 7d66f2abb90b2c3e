#include "sync/plan/policy/lookup_rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "sync/plan/policy/obstacles.hpp"
#include "sync/plan/policy/table_planner.hpp"

namespace ts {
namespace {

using fmt::format;

// Each row of a query is tested against so many at most, and SQLite nests no deeper than 1,000.
constexpr std::size_t kRowsInOneTest = 100;

class LookupSql {
 public:
  LookupSql(const DeclaredTable& declared, const Dialect& dialect)
      : declared_(declared), dialect_(dialect) {}

  std::string count(std::span<const LookupRow> rows) const {
    const auto is_there = [&](const LookupRow& row) {
      const std::string values = has_values(row);
      return format("{}{}{}", has_key(row), values.empty() ? "" : " AND ", values);
    };
    return format("(SELECT COUNT(*) FROM (SELECT DISTINCT {} FROM {} WHERE {}) AS found)",
                  join(lookup_.key, ", ", [&](const auto& name) { return dialect_.quote(name); }),
                  table_, join(rows, " OR ", is_there));
  }

  // Unless the table is new, the row may be there by the time that this runs.
  std::string insertion(const LookupRow& row, bool is_new) const {
    Strings names;
    Strings values;
    for (const DeclaredColumn& column : declared_.columns) {
      if (!row.contains(column.name)) continue;
      names.push_back(dialect_.quote(column.name));
      values.push_back(value(row, column.name));
    }
    const DeclaredColumn* id = given_id(row);
    const std::string head =
        format("INSERT INTO {} ({}){}", table_, join(names, ", "),
               id && id->ids == IdStyle::Always ? dialect_.rows().given_ids_clause() : "");
    if (is_new) return format("{} VALUES ({})", head, join(values, ", "));
    return format(
        "{} SELECT {} FROM (SELECT 1) AS one\n  WHERE NOT EXISTS (SELECT 1 FROM {} WHERE {})", head,
        join(values, ", "), table_, has_key(row));
  }

  // Empty if there is nothing to update.
  std::string update(const LookupRow& row) const {
    const Strings names = updated(row);
    if (names.empty()) return "";
    const auto assignment = [&](const std::string& name) {
      return format("{} = {}", dialect_.quote(name), value(row, name));
    };
    return format("UPDATE {} SET {}\n  WHERE {} AND NOT ({})", table_,
                  join(names, ", ", assignment), has_key(row), has_values(row));
  }

  const DeclaredColumn* given_id(const LookupRow& row) const {
    return find_first(declared_.columns, [&](const DeclaredColumn& it) {
      return it.generates_ids && row.contains(it.name);
    });
  }

 private:
  std::string value(const LookupRow& row, const std::string& name) const {
    const std::optional<std::string>& text = row.at(name);
    const ColumnType& type = declared_.column(name)->type;
    if (!text) return "NULL";
    if (!type.is_number() && type.kind != TypeKind::Boolean) return dialect_.literal(*text);
    return dialect_.default_sql({.type = type, .default_value = Default::literal(*text)});
  }

  // Other rows may refer to a row by its primary key.
  Strings updated(const LookupRow& row) const {
    Strings names;
    const Index* key = declared_.primary_key();
    for (const auto& [name, text] : row) {
      if (lookup_.updates && !contains(lookup_.key, name) && !(key && key->has(name))) {
        names.push_back(name);
      }
    }
    return names;
  }

  std::string has_key(const LookupRow& row) const {
    return join(lookup_.key, " AND ", [&](const std::string& name) {
      return format("{} = {}", dialect_.quote(name), value(row, name));
    });
  }

  std::string has_values(const LookupRow& row) const {
    return join(updated(row), " AND ", [&](const std::string& name) {
      return row.at(name) ? dialect_.rows().holds_sql(*declared_.column(name), value(row, name))
                          : dialect_.quote(name) + " IS NULL";
    });
  }

  const DeclaredTable& declared_;
  const Dialect& dialect_;
  const LookupRows& lookup_ = declared_.life->lookup;
  std::string table_ = dialect_.table_sql(declared_.name);
};

// Halves the rows for as long as only some of them are lacking.
void find_lacking(std::span<const LookupRow> rows,
                  const std::function<std::int64_t(std::span<const LookupRow>)>& count,
                  std::vector<const LookupRow*>& found) {
  const std::int64_t lacking = count(rows);
  if (lacking == std::ssize(rows)) {
    for (const LookupRow& row : rows) found.push_back(&row);
  } else if (lacking > 0) {
    find_lacking(rows.first(rows.size() / 2), count, found);
    find_lacking(rows.subspan(rows.size() / 2), count, found);
  }
}

// The generator has to be past the ids that the file gives before it makes up any.
Strings writing_sql(std::vector<const LookupRow*> rows, const DeclaredTable& declared, bool is_new,
                    const Dialect& dialect) {
  const LookupSql sql(declared, dialect);
  std::stable_partition(rows.begin(), rows.end(),
                        [&](const LookupRow* row) { return sql.given_id(*row) != nullptr; });
  Strings statements;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (!is_new) statements.push_back(sql.update(*rows[i]));
    statements.push_back(sql.insertion(*rows[i], is_new));
    const DeclaredColumn* id = sql.given_id(*rows[i]);
    if (id && (i + 1 == rows.size() || !sql.given_id(*rows[i + 1]))) {
      statements.push_back(dialect.rows().advance_ids_sql(declared.name, id->name));
    }
  }
  std::erase(statements, "");
  return statements;
}

}  // namespace

std::string lacking_rows_sql(const DeclaredTable& declared, std::span<const LookupRow> rows,
                             const Dialect& dialect) {
  std::string sql = std::to_string(rows.size());
  for (std::size_t at = 0; at < rows.size(); at += kRowsInOneTest) {
    sql += " - " + LookupSql(declared, dialect)
                       .count(rows.subspan(at, std::min(kRowsInOneTest, rows.size() - at)));
  }
  return sql;
}

void TablePlanner::consider_rows() {
  if (!declared_.has_rows()) return;
  const LookupRows& lookup = declared_.life->lookup;
  if (edit_.before && edit_.before->rows_digest == lookup.digest) return;
  const Dialect& dialect = context_.dialect;
  const Stake stake{"write its rows"};
  if (is_set_back(stake.change)) return;
  std::set<std::string> given;
  for (const LookupRow& row : lookup.rows) {
    for (const auto& [name, text] : row) given.insert(name);
  }
  const Strings columns(given.begin(), given.end());
  const Verdict& verdict = context_.verdicts.of(declared_.name);
  std::optional<Obstacle> why =
      verdict.is_superseded && edit_.before ? verdict.why_older() : std::nullopt;
  if (!why) why = missing_column(columns, edit_.after);
  for (const std::string& name : columns) {
    if (!why && !declared_.column(name)) {
      why = format("{} does without the column {}", dialect.name(), name);
    }
  }
  if (!why) why = edit_.after.lacks().rows;
  if (why) return static_cast<void>(hold(stake, *why));

  std::vector<const LookupRow*> rows;
  const auto is_unknown = [&](const Change& change) {
    return is_a<CreateTable, RenameTable>(change) ||
           (is_a<AddColumn, RenameColumn, ChangeType, RenameValue>(change) &&
            given.contains(column_of(change)));
  };
  const bool can_ask = context_.counter && !has_any(edit_.changes, is_unknown);
  try {
    find_lacking(
        lookup.rows,
        [&](std::span<const LookupRow> some) {
          return can_ask ? context_.counter("SELECT " + lacking_rows_sql(declared_, some, dialect))
                         : std::ssize(some);
        },
        rows);
  } catch (const QueryRefusal& refusal) {
    return static_cast<void>(
        hold(stake, "the server cannot compare them with the table: " + refusal.cause));
  }
  if (rows.empty()) return;

  Step step{
      .kind = dialect.rows().transaction(declared_.name),
      .phase = Phase::Seed,
      .summary = {format("{} {}{}", lookup.updates && edit_.before ? "insert or update" : "insert",
                         counted(std::ssize(rows), "row"),
                         can_ask || !edit_.before ? "" : ", unless the table has them")},
      .hazards = {Hazard::UpdatesRows},
      .is_awaited = true,
      .stake = stake};
  step.statements = writing_sql(rows, declared_, !edit_.before, dialect);
  context_.row_work.push_back({declared_.name,
                               "",
                               join(declared_.foreign_keys, " ", &ForeignKey::target_table),
                               {std::move(step)}});
}

}  // namespace ts
