#include "sync/plan/policy/fixes.hpp"

#include <fmt/core.h>

#include <map>

#include "schema/archives.hpp"
#include "schema/lists.hpp"
#include "schema/names.hpp"
#include "sync/plan/behaviour/archives.hpp"
#include "sync/plan/diff/diff.hpp"
#include "sync/plan/diff/matching.hpp"
#include "sync/plan/policy/fix_scripts.hpp"
#include "sync/plan/policy/merge.hpp"
#include "sync/plan/policy/obstacles.hpp"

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

const Triggers& declared_triggers(const DeclaredTable& table) {
  static const Triggers none;
  return table.behaviour ? table.behaviour->triggers : none;
}

// Adds to the fix of one table. `settle` gives the words for what it has added.
class FixBuilder {
 public:
  FixBuilder(TableFix& fix, const DeclaredTable& declared, const LiveTable& live,
             const Catalog& catalog, const Dialect& dialect, const RowCounter& counter)
      : declared_(declared),
        live_(live),
        catalog_(catalog),
        dialect_(dialect),
        counter_(counter),
        fix_(fix),
        edit_(fix.edit) {}

  // Of an archive: the columns that its source goes on having, and which so keep their names.
  Strings followed;

  // If it is worth telling.
  Shortfall shortfall;

  // Empty where SQL cannot settle it.
  std::string settle(const std::string& column, const FixRequest& fix_request) {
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

  // Makes the column of an archive hold the type that the files have for it. False if it cannot.
  bool follow_conversion(const std::string& column) {
    const DeclaredColumn& declared = *declared_.column(column);
    const LiveColumn* live = find_live(live_.columns, declared);
    if (!live) return true;
    const std::optional<ColumnType> common = common_type(live->type, declared.type);
    if (!common) return !convert(*live, declared).empty();
    return *common == live->type || try_all({ChangeType{live->name, live->type, *common}});
  }

 private:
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
    for (const Check& check : edit_.after.checks) {
      if (!is_hashed_name(check.name)) continue;
      const Dependent* user = find_first(live_.dependents, [&](const Dependent& other) {
        return other.is_check_constraint() && other.object_name == check.name;
      });
      if (user ? contains(user->columns, column)
               : contains(stem_of(check.name), "_" + column + "_")) {
        changes.emplace_back(DropCheck{check});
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
      if (other.name == column || other.on_update.empty()) continue;
      assignments += format(", {0} = {0}", dialect_.quote(other.name));
    }
    Strings quiet = {live_.name};
    for (const Counter& counter : declared_triggers(declared_).counters) {
      if (counter.by == column) quiet.push_back(counter.table);
    }
    // What silences MySQL's other triggers would let a counter go wrong.
    if (is_counted_by(&Counter::key, column) || is_counted_by(&Counter::column, column)) {
      quiet.clear();
    }
    fix_.early.push_back(
        {format("UPDATE {} SET {} WHERE {}", table(), assignments, condition), std::move(quiet)});
  }

  // Whether triggers keep a counter in this table, of which the column is that part.
  bool is_counted_by(std::string Counter::*part, const std::string& column) const {
    return has_any(declared_triggers(declared_).totals,
                   [&](const Counter& total) { return total.*part == column; }) &&
           has_any(catalog_.managed, [&](const ManagedObject& object) {
             return object.table == live_.name && group_of(object) == kTotalGroup;
           });
  }

  // Only a sync can make the trigger of an archive take a new column.
  std::string add_nullable(DeclaredColumn declared) {
    if (!declared_triggers(declared_).archive.empty()) return "";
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
    const bool is_key = declared_.key_on(declared.name) || live_.key_on(declared.name) ||
                        has_any(declared_.indexes, [&](const Index& index) {
                          return index.unique && index.has(declared.name);
                        });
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
    const bool is_unproven = may_leave(
        {rows_where(lost),
         format("{}whose {} {}, or give the new type to a field of another name, with a `fill`",
                declared_.archive_of.empty() ? "" : format("in {} ", live_.name), live.name,
                way ? "would not survive; correct them to get a fix"
                    : "no conversion is known for; clear them to get a fix")});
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
    const Check guard{hashed_name(format("tmp_{}_{}", live_.name, column), condition),
                      {Expression::Kind::Sql, format("NOT ({})", condition)}};
    TableEdit guarding = edit_of(live_);
    guarding.add(AddCheck{guard});
    for (const Step& step : dialect_.steps(guarding, {})) {
      for (const std::string& sql : step.statements) fix_.early.push_back({sql});
    }
    edit_.add(DropCheck{guard});
  }

  // While the old column has a value that the new one lacks, it keeps its name, and blocks the run.
  std::string merge_column(const LiveColumn& old, const LiveColumn& live) {
    // A counter is true already, and its earlier name is stale.
    const bool is_counter = is_counted_by(&Counter::column, live.name);
    const ColumnMerge merge = is_counter ? ColumnMerge() : merge_of(old, live, live_, dialect_);
    const bool leaves_values =
        !is_counter && (may_leave(merge.left) || contains(followed, old.name));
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
    fix_.early.push_back({merge->insert});
    for (const Counter& counter : declared_triggers(declared_).counters) {
      fix_.early.back().quiet.push_back(counter.table);
    }
    for (const LiveColumn& column : live_.columns) {
      if (!column.sequence.empty()) edit_.add(AdvanceSequence{column.name});
    }
    const std::string words = format("copies the rows of {} into {}", old_name, live_.name);
    const RenameTable rename{old_name, spare_name(old_name, [&](const std::string& name) {
                               return contains(catalog_.taken_names, name) ||
                                      contains(catalog_.table_names, name);
                             })};
    if (obstacle_of(rename, *old, dialect_)) return words + "; then remove `renamedFrom`";
    fix_.aside.emplace(edit_of(*old)).add(rename);
    return format("{}, and keeps {} as {}", words, old_name, rename.to);
  }

  const DeclaredTable& declared_;
  const LiveTable& live_;
  const Catalog& catalog_;
  const Dialect& dialect_;
  const RowCounter& counter_;
  TableFix& fix_;
  TableEdit& edit_;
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

// Finds the fixes of all tables, and keeps each archive in step with its source.
class FixFinder {
 public:
  FixFinder(const Schema& declared, const Catalog& catalog, const Dialect& dialect,
            const RowCounter& counter)
      : declared_(declared), catalog_(catalog), dialect_(dialect), counter_(counter) {}

  const std::list<TableFix>& fixes() const { return fixes_; }

  // Takes the changes of a source before those of its archive.
  void settle(Held& held, const FixRequest& request) {
    const DeclaredTable& table = native(held.table);
    const LiveTable* live = find_live(catalog_.tables, table);
    if (!live) return;
    const auto fix = fix_for(*live, fixes_.end());
    const TableFix before = *fix;
    FixBuilder builder(*fix, table, *live, catalog_, dialect_, counter_);
    if (!table.archive_of.empty()) builder.followed = columns_after_fixes(table.archive_of);
    std::string words = builder.settle(held.column, request);
    if (!words.empty() && request.kind == FixRequest::Kind::Convert &&
        !convert_archive(table, fix, held, builder.shortfall)) {
      *fix = before;
      words.clear();
    }
    if (!words.empty()) {
      held.message += ". The fix " + words;
      fix->settled.push_back(&held);
    }
    tell(builder.shortfall, held);
  }

 private:
  using Place = std::list<TableFix>::iterator;

  const DeclaredTable& native(const std::string& name) {
    if (!natives_.contains(name)) {
      natives_.emplace(name, dialect_.native(*find_named(declared_.tables, name)));
    }
    return natives_.at(name);
  }

  // Where each fix would restate the table and so undo the others, the table has just one.
  Place fix_for(const LiveTable& live, Place next) {
    const auto same = std::ranges::find_if(
        fixes_, [&](const TableFix& fix) { return fix.edit.after.name == live.name; });
    if (same != fixes_.end() && dialect_.capabilities().rebuilds_tables) return same;
    return fixes_.insert(next, TableFix{edit_of(live)});
  }

  Strings columns_after_fixes(const std::string& name) {
    const LiveTable* live = find_live(catalog_.tables, native(name));
    if (!live) return {};
    Strings columns;
    for (const LiveColumn& column : live->columns) {
      const auto renames_it = [&](const TableFix& fix) {
        return fix.edit.after.name == live->name && !fix.edit.after.column(column.name);
      };
      if (!has_any(fixes_, renames_it)) columns.push_back(column.name);
    }
    return columns;
  }

  // False if the table has an archive that cannot follow the conversion of `source`.
  bool convert_archive(const DeclaredTable& table, Place source, Held& held, Shortfall& shortfall) {
    const std::string& name = declared_triggers(table).archive;
    if (name.empty()) return true;
    const DeclaredTable& archive = native(name);
    const LiveTable* live = find_live(catalog_.tables, archive);
    if (!live || is_no_archive(*live, archive)) return true;
    ChangeType change = source->edit.all<ChangeType>().back();
    change.conversion_default.emplace();
    const auto fix = fix_for(*live, trails_source(change) ? std::next(source) : source);
    FixBuilder builder(*fix, archive, *live, catalog_, dialect_, counter_);
    if (builder.follow_conversion(held.column)) {
      fix->settled.push_back(&held);
      return true;
    }
    shortfall = builder.shortfall;
    if (!shortfall.rows) {
      shortfall.why = format("the archive {} cannot follow{}{}", name,
                             shortfall.why.empty() ? "" : ": ", shortfall.why);
    }
    return false;
  }

  const Schema& declared_;
  const Catalog& catalog_;
  const Dialect& dialect_;
  const RowCounter& counter_;
  std::map<std::string, DeclaredTable> natives_;
  std::list<TableFix> fixes_;
};

}  // namespace

void write_fixes(std::vector<Held>& held, const Schema& declared, const Catalog& live,
                 const Dialect& dialect, const RowCounter& counter) {
  FixFinder finder(declared, live, dialect, counter);
  for (const bool of_archives : {false, true}) {
    for (Held& item : held) {
      if (!item.fix_request ||
          find_named(declared.tables, item.table)->archive_of.empty() == of_archives) {
        continue;
      }
      if (item.fix_request->kind == FixRequest::Kind::Rename && item.column.empty()) {
        write_table_rename(item, item.fix_request->other, dialect);
      } else {
        finder.settle(item, *item.fix_request);
      }
    }
  }
  write_scripts(finder.fixes(), live.managed, dialect);
}

}  // namespace ts
