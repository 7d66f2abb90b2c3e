#include "sync/plan/fixes.hpp"

#include <fmt/core.h>

#include <map>

#include "schema/lists.hpp"
#include "schema/names.hpp"
#include "sync/plan/ledger.hpp"
#include "sync/plan/matching.hpp"
#include "sync/plan/merge.hpp"
#include "sync/plan/obstacles.hpp"

namespace ts {
namespace {

using fmt::format;

// Under which name something is kept that has to make way.
std::string spare_name(const std::string& name,
                       const std::function<bool(const std::string&)>& is_taken) {
  constexpr std::size_t kLongestStem = 55;
  const std::string stem = format("{}_old", truncate_bytes(name, kLongestStem));
  std::string spare = stem;
  for (int number = 2; is_taken(spare); ++number) spare = format("{}{}", stem, number);
  return spare;
}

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

  // Why the last request could not be had, if that is worth telling.
  std::string obstacle_text;

  // Empty where SQL cannot settle it.
  std::string settle(const std::string& column, const FixRequest& fix_request) {
    obstacle_text.clear();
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
    TableEdit adding = edit_of(edit_.after);
    for (const LiveColumn& column : additions_) adding.add(AddColumn{column});
    append(statements, statements_of(adding, ledger));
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
        obstacle_text = why->why;
        return false;
      }
      edit.add(change);
      // A fix drops a check only to free its column, which the next change must then find free.
      if (const auto* drop = std::get_if<DropObject>(&change)) {
        erase_dependent(drop->object, edit.after);
      }
    }
    edit_ = std::move(edit);
    obstacle_text.clear();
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
  bool sees_rows(const LiveTable& table) const { return counter_ && !table.lacks().rows; }

  std::string update_sql(const std::string& column, const std::string& value,
                         const std::string& condition) const {
    return format("UPDATE {} SET {} = {} WHERE {}", table(), dialect_.quote(column), value,
                  condition);
  }

  std::string add_nullable(const DeclaredColumn& declared) {
    additions_.push_back({{.name = declared.name, .type = declared.type, .nullable = true}});
    return "adds it as nullable, and a sync makes it NOT NULL once every row has a value";
  }

  std::string fill_nulls(const LiveColumn& live, const DeclaredColumn& declared) {
    const auto is_on_it = [&](const auto& key) { return contains(key.columns, declared.name); };
    const bool is_key =
        has_any(declared_.foreign_keys, is_on_it) || has_any(live_.foreign_keys, is_on_it) ||
        has_any(declared_.indexes,
                [&](const Index& index) { return index.unique && is_on_it(index); });
    if (declared.default_value.is_none() || is_key ||
        !can_store(live.type, declared.default_value.text) ||
        compare_types(live.type, declared.type) == TypeStep::Incompatible) {
      return "";
    }
    early_.push_back(update_sql(live.name, dialect_.first_value_sql(declared),
                                dialect_.quote(live.name) + " IS NULL"));
    return "gives them the default";
  }

  std::string convert(const LiveColumn& live, const DeclaredColumn& declared) {
    const std::string name = dialect_.quote(live.name);
    const std::optional<Conversion> way = dialect_.conversion(name, live.type, declared.type);
    std::optional<std::int64_t> misfits;
    if (sees_rows(live_)) {
      misfits = counter_(format("SELECT COUNT(*) FROM {} WHERE {} IS NOT NULL AND ({})", table(),
                                name, way ? way->fails : "1 = 1"));
    }
    std::vector<Change> changes = without_checks(live.name);
    changes.emplace_back(ChangeType{live.name, live.type, declared.type});
    // What reads the column would go on reading the old one, so only a lack of values leads there.
    if (const auto why = dialect_.obstacle(changes.back(), live_)) {
      obstacle_text = why->why;
      return "";
    }
    if (!live.default_value.is_none() || !declared.default_value.is_none()) {
      changes.emplace_back(ChangeDefault{live.name, declared.default_value});
    }
    if (way && misfits == 0 && try_all(changes)) {
      return way->depends_on_session ? "converts the column to the times of your session's "
                                       "`time_zone`, so set that first"
                                     : "converts the column, which every value survives";
    }
    const std::string spare = set_aside(live);
    if (spare.empty()) return "";
    additions_.push_back({{.name = live.name, .type = declared.type, .nullable = true}});
    std::string words = format("keeps the column as {}, and adds a new one", spare);
    const std::optional<Conversion> copy =
        dialect_.conversion(dialect_.quote(spare), live.type, declared.type);
    if (!copy) return words;
    late_.push_back(
        update_sql(live.name, copy->value,
                   format("{} IS NOT NULL AND NOT ({})", dialect_.quote(spare), copy->fails)));
    return words + " with the values that convert" +
           (misfits.value_or(0) > 0
                ? format(", which {} not", *misfits == 1 ? "1 does" : format("{} do", *misfits))
                : "");
  }

  std::string merge_column(const LiveColumn& old, const LiveColumn& live) {
    const std::optional<std::string> update = merge_values_sql(old, live, live_, dialect_);
    if (update) early_.push_back(*update);
    const std::string spare = set_aside(old);
    obstacle_text.clear();
    const std::string copies =
        format("copies {} into the rows that have no {} yet", old.name, live.name);
    if (spare.empty()) return update ? copies + "; then remove `renamedFrom`" : "";
    return format("{}keeps {} as {}", update ? copies + ", and " : "", old.name, spare);
  }

  std::string merge_table(const std::string& old_name) {
    const LiveTable* old = find_named(catalog_.tables, old_name);
    if (!old || old->lacks().rows || live_.lacks().rows) return "";
    const std::optional<TableMerge> merge = merge_of(*old, live_, declared_, dialect_);
    if (!merge) return "";
    early_.push_back(merge->insert);
    for (const LiveColumn& column : live_.columns) {
      if (!column.sequence.empty()) edit_.add(AdvanceSequence{column.name});
    }
    std::string words = format("copies the rows of {} into {}", old_name, live_.name);
    const std::int64_t left = counter_ ? counter_(merge->count_collisions) : 0;
    if (left > 0) words += format(", but for {} whose key is taken", counted(left, "row"));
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
  std::vector<LiveColumn> additions_;  // after the edit, which may free their names
  Strings late_;
};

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
      if (words.empty()) {
        if (!builder->obstacle_text.empty()) item->message += ". Also, " + builder->obstacle_text;
        continue;
      }
      item->message += ". The fix " + words;
      settled.push_back(item);
      const std::string script = builder->script();
      for (Held* other : settled) other->fix = script;
    }
  }
}

}  // namespace ts
