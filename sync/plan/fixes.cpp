#include "sync/plan/fixes.hpp"

#include <fmt/core.h>

#include <map>

#include "schema/lists.hpp"
#include "schema/names.hpp"
#include "sync/plan/diff.hpp"
#include "sync/plan/ledger.hpp"
#include "sync/plan/matching.hpp"
#include "sync/plan/merge.hpp"
#include "sync/plan/obstacles.hpp"

namespace ts {
namespace {

using fmt::format;

std::string spare_stem(const std::string& name) {
  constexpr std::size_t kLongestStem = 55;
  return format("{}_old", truncate_bytes(name, kLongestStem));
}

// Under which name something is kept that has to make way.
std::string spare_name(const std::string& name,
                       const std::function<bool(const std::string&)>& is_taken) {
  std::string spare = spare_stem(name);
  for (int number = 2; is_taken(spare); ++number) spare = format("{}{}", spare_stem(name), number);
  return spare;
}

// What a fix cannot do.
struct Shortfall {
  std::string why{};
  std::optional<std::int64_t> rows{};
  std::string query{};
};

// The fix of one table. Each `settle` adds to it, and gives the words for what it has added.
class FixBuilder {
 public:
  FixBuilder(const DeclaredTable& declared, const LiveTable& live, const Catalog& catalog,
             const Dialect& dialect, const RowCounter& counter)
      : declared_(declared),
        live_(live),
        catalog_(catalog),
        dialect_(dialect),
        counter_(counter),
        edit_(edit_of(live)) {}

  // Of the last request, if that is worth telling.
  Shortfall shortfall;

  // Empty where SQL cannot settle it.
  std::string settle(const std::string& column, const FixRequest& fix_request) {
    shortfall = {};
    if (column.empty()) return merge_table(fix_request.other);
    if (fix_request.kind == FixRequest::Kind::MakeOptional) {
      return try_all(optional(column, column)) ? "lets INSERTs leave it out" : "";
    }
    const DeclaredColumn& declared = *declared_.column(column);
    if (fix_request.kind == FixRequest::Kind::AddNullable) return add_nullable(declared);
    if (fix_request.kind == FixRequest::Kind::Rename) {
      return try_all({RenameColumn{fix_request.other, column}}) ? "renames it" : "";
    }
    const LiveColumn* live = find_live(live_.columns, declared);
    if (!live) return "";
    if (fix_request.kind == FixRequest::Kind::FillNulls) return fill_nulls(*live, declared);
    if (fix_request.kind == FixRequest::Kind::Convert) return convert(*live, declared);
    const LiveColumn* old = live_.column(fix_request.other);
    return old ? merge_column(*old, *live) : "";
  }

  std::string script() const {
    Ledger ledger(catalog_.managed, dialect_.behaviour(), catalog_.managed);
    Strings statements = early_;
    append(statements, statements_of(edit_, ledger));
    append(statements, late_);
    return dialect_.fix_script(statements);
  }

 private:
  Strings statements_of(const TableEdit& edit, Ledger& ledger) const {
    if (edit.changes.empty()) return {};
    std::vector<Step> steps = dialect_.steps(edit, {});
    sort_by_phase(steps);
    Strings statements;
    for (Step& step : ledger.weave(std::move(steps))) {
      append(statements, std::move(step.statements));
    }
    return statements;
  }

  // Adds all of the changes to the edit, or none.
  bool try_all(const std::vector<Change>& changes) {
    TableEdit edit = edit_;
    for (const Change& change : changes) {
      const auto* rename = std::get_if<RenameColumn>(&change);
      const std::string column = rename ? rename->from : column_of(change);
      if (!column.empty() && !edit.after.column(column)) return false;
      if (const auto why = obstacle_of(change, edit.after, dialect_)) {
        shortfall = {why->why};
        return false;
      }
      edit.add(change);
      // A fix drops a check only to free its column, which the next change must then find free.
      if (const auto* drop = std::get_if<DropObject>(&change)) {
        erase_dependent(drop->object, edit.after);
      }
    }
    edit_ = std::move(edit);
    return true;
  }

  // What lets INSERTs leave out the live column `name`, once it is called `new_name`.
  std::vector<Change> optional(const std::string& name, const std::string& new_name) const {
    const LiveColumn* column = live_.column(name);
    std::vector<Change> changes;
    if (column && !column->nullable) changes.emplace_back(ChangeNullable{new_name, true});
    if (column && !column->default_value.is_none()) {
      changes.emplace_back(ChangeDefault{new_name, {}});
    }
    return changes;
  }

  // Ours alone, and the next sync brings back those that the files still have.
  std::vector<Change> without_checks(const std::string& column) const {
    std::vector<Change> changes;
    for (const TableObject& check : edit_.after.objects) {
      if (!check.as<Check>() || !is_hashed_name(check.name)) continue;
      const Dependent* user = find_first(live_.dependents, [&](const Dependent& other) {
        return other.is_check_constraint() && other.object_name == check.name;
      });
      if (user ? contains(user->columns, column)
               : contains(stem_of(check.name), "_" + column + "_")) {
        changes.emplace_back(DropObject{check});
      }
    }
    return changes;
  }

  // Gives the column's new name; empty if it cannot be moved.
  std::string set_aside(const LiveColumn& column) {
    const std::string spare = spare_name(column.name, [&](const std::string& name) {
      const auto is_same = [&](const Column& other) {
        return equal_ignoring_case(other.name, name);
      };
      return has_any(edit_.after.columns, is_same) || has_any(declared_.columns, is_same);
    });
    std::vector<Change> changes = without_checks(column.name);
    changes.emplace_back(RenameColumn{column.name, spare});
    append(changes, optional(column.name, spare));
    return try_all(changes) ? spare : "";
  }

  std::string table() const { return dialect_.table_sql(live_.name); }
  std::string rows_where(const std::string& condition) const {
    return format("FROM {} WHERE {}", table(), condition);
  }

  // `rows` is the rest of a query. Nothing if they cannot be seen.
  std::optional<std::int64_t> count(const std::string& rows) const {
    if (!counter_ || live_.lacks().rows) return std::nullopt;
    try {
      return counter_("SELECT COUNT(*) " + rows);
    } catch (const QueryRefusal&) {
      return std::nullopt;
    }
  }

  // Whether there may be such rows. Those that are found are the shortfall.
  bool may_leave(const LeftRows& left) {
    const std::optional<std::int64_t> found = count(left.rows);
    if (found > 0) {
      shortfall = {
          format("there {} {} {}", found == 1 ? "is" : "are", counted(*found, "row"), left.trouble),
          found, "SELECT * " + left.rows};
    }
    return found != 0;
  }

  // MySQL's ON UPDATE would put the time of the fix in the place of each row's own.
  void update(const std::string& column, const std::string& value, const std::string& condition) {
    std::string assignments = format("{} = {}", dialect_.quote(column), value);
    for (const LiveColumn& other : live_.columns) {
      if (other.name == column || other.attributes.on_update.empty()) continue;
      assignments += format(", {0} = {0}", dialect_.quote(other.name));
    }
    early_.push_back(format("UPDATE {} SET {} WHERE {}", table(), assignments, condition));
  }

  std::string add_nullable(DeclaredColumn declared) {
    declared.nullable = true;
    edit_.add(AddColumn{as_created(std::move(declared))});
    return "adds it as nullable, and a sync makes it NOT NULL once every row has a value";
  }

  // Whether a NULL in the column may stand for a value that one of its earlier names still has.
  bool awaits_values(const LiveColumn& live, const DeclaredColumn& declared) {
    return has_any(live_.columns, [&](const LiveColumn& old) {
      const bool is_earlier = old.name == declared.other_names.renamed_from ||
                              old.name.starts_with(spare_stem(live.name));
      return is_earlier && !declared_.column(old.name) &&
             may_leave({rows_where(format("{} IS NULL AND {} IS NOT NULL",
                                          dialect_.quote(live.name), dialect_.quote(old.name))),
                        format("whose value is only in {0}; copy those first, for which "
                               "`\"renamedFrom\": \"{0}\"` gives a fix",
                               old.name)});
    });
  }

  std::string fill_nulls(const LiveColumn& live, const DeclaredColumn& declared) {
    const auto is_on_it = [&](const auto& key) { return contains(key.columns, declared.name); };
    const bool is_key =
        has_any(declared_.foreign_keys, is_on_it) || has_any(live_.foreign_keys, is_on_it) ||
        has_any(declared_.indexes,
                [&](const Index& index) { return index.unique && is_on_it(index); });
    if (declared.default_value.is_none() || is_key ||
        !can_store(live.type, declared.default_value.text) ||
        compare_types(live.type, declared.type) == TypeStep::Incompatible ||
        awaits_values(live, declared)) {
      return "";
    }
    update(live.name, dialect_.first_value_sql(declared), dialect_.quote(live.name) + " IS NULL");
    return "gives them the default";
  }

  // The script tests the rows again, since it may run long after they were counted.
  std::string convert(const LiveColumn& live, const DeclaredColumn& declared) {
    const std::string name = dialect_.quote(live.name);
    const std::optional<Conversion> way = dialect_.conversion(name, live.type, declared.type);
    const auto values_where = [&](const std::string& test) {
      return format("{} IS NOT NULL AND ({})", name, test);
    };
    const std::string lost = values_where(way ? way->fails : "1 = 1");
    const bool is_unproven =
        may_leave({rows_where(lost),
                   format("whose {} {}, or give the new type to a field of another name", live.name,
                          way ? "would not survive; correct them to get a fix"
                              : "no conversion is known for; convert the column by hand")});
    if (shortfall.rows || (is_unproven && !way)) return "";
    ChangeType change = conversion_of(live, declared);
    change.conversion_default = declared.default_value;
    // A conversion's own steps refuse a value that is merely written otherwise: '1.5' as 1.50.
    const bool is_exact =
        way && !way->depends_on_session &&
        (way->respells.empty() || count(rows_where(values_where(way->misfit()))) == 0);
    std::vector<Change> changes = without_checks(live.name);
    if (is_exact || dialect_.capabilities().rebuilds_tables) {
      changes.emplace_back(std::move(change));
      if (!try_all(changes)) return "";
    } else {
      change.conversion_default.reset();
      append(changes, {std::move(change), ChangeDefault{live.name, declared.default_value}});
      if (!try_all(changes)) return "";
      require_none(lost, live.name);
    }
    if (way && way->depends_on_session) {
      return "converts the column to the times of your session's `time_zone`, so set that first";
    }
    return is_unproven ? "converts the column, or fails if a value would not survive"
                       : "converts the column, which every value survives";
  }

  // Makes the script fail, before it changes anything, if a row meets the condition.
  void require_none(const std::string& condition, const std::string& column) {
    const TableObject guard{hashed_name(format("tmp_{}_{}", live_.name, column), condition),
                            Check{{Expression::Kind::Sql, format("NOT ({})", condition)}}};
    TableEdit guarding = edit_of(live_);
    guarding.add(AddObject{guard});
    Ledger unchanged({}, dialect_.behaviour(), catalog_.managed);
    append(early_, statements_of(guarding, unchanged));
    edit_.add(DropObject{guard});
  }

  // While the old column has a value that the new one lacks, it keeps its name, and blocks the run.
  std::string merge_column(const LiveColumn& old, const LiveColumn& live) {
    const ColumnMerge merge = merge_of(old, live, live_, dialect_);
    const bool leaves_values = may_leave(merge.left);
    if (leaves_values && (merge.value.empty() || count(rows_where(merge.pending)) == 0)) return "";
    Strings words;
    if (!merge.value.empty()) {
      update(live.name, merge.value, merge.pending);
      words.push_back(format("copies {} into the rows that have no {} yet", old.name, live.name));
    }
    if (leaves_values) return words.front();
    const std::string spare = set_aside(old);
    if (spare.empty()) {
      shortfall = {};
      return words.empty() ? "" : words.front() + "; then remove `renamedFrom`";
    }
    words.push_back(format("keeps {} as {}", old.name, spare));
    return join(words, ", and ");
  }

  std::string merge_table(const std::string& old_name) {
    const LiveTable* old = find_named(catalog_.tables, old_name);
    if (!old || old->lacks().rows) return "";
    const std::optional<TableMerge> merge = merge_of(*old, live_, declared_, dialect_);
    if (!merge || has_any(merge->left, [&](const LeftRows& left) { return may_leave(left); })) {
      return "";
    }
    early_.push_back(merge->insert);
    for (const LiveColumn& column : live_.columns) {
      if (!column.sequence.empty()) edit_.add(AdvanceSequence{column.name});
    }
    const std::string words = format("copies the rows of {} into {}", old_name, live_.name);
    const RenameTable rename{old_name, spare_name(old_name, [&](const std::string& name) {
                               return contains(catalog_.taken_names, name) ||
                                      contains(catalog_.table_names, name);
                             })};
    if (obstacle_of(rename, *old, dialect_)) return words + "; then remove `renamedFrom`";
    TableEdit aside = edit_of(*old);
    aside.add(rename);
    Ledger unchanged({}, dialect_.behaviour(), catalog_.managed);
    append(late_, statements_of(aside, unchanged));
    return format("{}, and keeps {} as {}", words, old_name, rename.to);
  }

  const DeclaredTable& declared_;
  const LiveTable& live_;
  const Catalog& catalog_;
  const Dialect& dialect_;
  const RowCounter& counter_;
  Strings early_;  // under the old names
  TableEdit edit_;
  Strings late_;
};

void tell(const Shortfall& shortfall, Held& held) {
  if (!shortfall.why.empty()) held.message += ". Also, " + shortfall.why;
  if (!shortfall.rows) return;
  held.rows = shortfall.rows;
  held.query = shortfall.query;
}

void write_table_rename(Held& held, const std::string& from, const Dialect& dialect) {
  TableEdit edit = edit_of({{.name = from}});
  edit.add(RenameTable{from, held.table});
  held.fix = dialect.fix_script(dialect.steps(edit, {}).front().statements);
}

}  // namespace

void write_fixes(std::vector<Held>& held, const Schema& declared, const Catalog& live,
                 const Dialect& dialect, const RowCounter& counter) {
  std::map<std::string, std::vector<Held*>> by_table;
  for (Held& item : held) {
    if (!item.fix_request) continue;
    if (item.fix_request->kind == FixRequest::Kind::Rename && item.column.empty()) {
      write_table_rename(item, item.fix_request->other, dialect);
    } else {
      by_table[item.table].push_back(&item);
    }
  }
  for (const auto& [name, items] : by_table) {
    const DeclaredTable table = dialect.native(*find_named(declared.tables, name));
    const LiveTable* found = find_live(live.tables, table);
    if (!found) continue;
    // Where each fix would restate the table and so undo the others, one script settles all.
    std::optional<FixBuilder> builder;
    std::vector<Held*> settled;
    for (Held* item : items) {
      if (!builder || !dialect.capabilities().rebuilds_tables) {
        builder.emplace(table, *found, live, dialect, counter);
        settled.clear();
      }
      const std::string words =
          builder->settle(item->column, item->fix_request.value_or(FixRequest()));
      if (!words.empty()) item->message += ". The fix " + words;
      tell(builder->shortfall, *item);
      if (words.empty()) continue;
      settled.push_back(item);
      const std::string script = builder->script();
      for (Held* other : settled) other->fix = script;
    }
  }
}

}  // namespace ts
