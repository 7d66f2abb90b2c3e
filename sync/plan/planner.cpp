#include "sync/plan/planner.hpp"

#include <algorithm>
#include <list>
#include <set>

#include "schema/lists.hpp"
#include "schema/names.hpp"
#include "sync/plan/diff.hpp"
#include "sync/plan/matching.hpp"

namespace ts {
namespace {

// A table that differs.
struct ChangedTable {
  DeclaredTable declared;
  TablePlanner planner;
  Strings reported{};  // live columns that are held back by another name
  Differences differences{};
  Strings targets{};  // that its new keys need changed first
};

// Why INSERTs that leave the column out, and work today, would fail after the change.
std::string_view harm_to_inserts(const Change& change, const LiveTable& live,
                                 const DeclaredTable& declared) {
  const LiveColumn* column = live.column(column_of(change));
  const DeclaredColumn* field = declared.column(column_of(change));
  if (!column || !field) return "";
  if (const auto* c = std::get_if<ChangeNullable>(&change)) {
    const bool is_stuck = compare_types(column->type, field->type) == TypeStep::Incompatible &&
                          column->default_value.is_none() && !field->default_value.is_none();
    return !c->nullable && is_stuck ? "it cannot have its default until its type changes" : "";
  }
  const auto* c = std::get_if<ChangeDefault>(&change);
  if (!c) return "";
  // Where times and JSON are stored as text, a constant is left from the field's earlier type.
  const bool is_leftover =
      column->type.is_string() && column->default_value.kind == Default::Kind::Literal;
  if (field->accepts.manual_default && !is_leftover) {
    return "a field of this type cannot give a default, so the one that was set by hand stays";
  }
  const bool is_linked_by_hand = has_any(live.foreign_keys, [&](const ForeignKey& key) {
    return contains(key.columns, column->name) && !is_hashed_name(key.name);
  });
  const bool is_blank = !c->value.is_none() && (c->value.text.empty() || c->value.text == "0");
  return is_linked_by_hand && is_blank && column->nullable && column->default_value.is_none()
             ? "that would match no row of its foreign key; give the field `\"default\": null`"
             : "";
}

// Such a table gets a closer look, since it gets a fix.
bool breaks_inserts(const LiveTable& live, const DeclaredTable& declared) {
  return live.columns.size() > declared.columns.size() &&
         has_any(live.columns, [&](const LiveColumn& column) {
           return !harm_of_undeclared(column, live, declared).empty();
         });
}

// Whether a key can be added only after this edit of its target.
bool prepares(const TableEdit& target, const ForeignKey& key) {
  return !target.before || has_any(target.changes, [&](const Change& change) {
    return std::holds_alternative<RenameTable>(change) ||
           contains(key.target_columns, column_of(change));
  });
}

// Takes all tables through one stage before the next, since foreign keys tie them together.
class Planner {
 public:
  Planner(const Schema& declared, const Catalog& live, PlanContext context)
      : catalog_(live), live_(by_name(live.tables)), context_(std::move(context)) {
    // A table that a file declares is nobody's other spelling.
    for (const DeclaredTable& table : declared.tables) declared_names_.insert(table.name);
  }

  Plan plan(Survey survey) {
    for (const DeclaredTable* table : survey.differing) open(*table);
    for (ChangedTable& item : tables_) follow_renames(item.planner.edit());
    for (ChangedTable& item : tables_) release(item);
    for (ChangedTable& item : tables_) change(item);
    for (ChangedTable& item : tables_) link(item);
    for (ChangedTable& item : tables_) close(item);
    Plan& plan = context_.plan;
    append(plan.held, std::move(survey.held));
    if (!context_.policy.allow_blocking) plan.max_blocking_rows = context_.policy.max_blocking_rows;
    std::stable_sort(plan.steps.begin(), plan.steps.end(),
                     [](const Step& a, const Step& b) { return a.phase < b.phase; });
    return std::move(plan);
  }

 private:
  void open(const DeclaredTable& as_written) {
    DeclaredTable declared = context_.dialect.native(as_written);
    if (declared_names_.contains(declared.other_names.spelling))
      declared.other_names.spelling.clear();
    std::optional<TablePlanner> planner = match_table(declared, live_, catalog_, context_);
    if (!planner) {
      withheld_.insert(as_written.name);
      return;
    }
    Strings reported = match_columns(declared, *planner, context_);
    tables_.push_back({std::move(declared), std::move(*planner), std::move(reported)});
    edits_.emplace(as_written.name, &tables_.back().planner.edit());
  }

  // The engine makes other tables' keys follow a rename, and so does our picture of them.
  void follow_renames(const TableEdit& target) {
    if (!target.before || target.changes.empty()) return;
    for (ChangedTable& item : tables_) {
      if (&item.planner.edit() == &target) continue;
      for (ForeignKey& key : item.planner.edit().after.foreign_keys) {
        if (key.target_table != target.before->name) continue;
        key.target_table = target.after.name;
        for (std::string& column : key.target_columns) column = target.new_name(column);
      }
    }
  }

  // A key stays until its successor stands, unless it would forbid other changes meanwhile: to its
  // column, or to its former target. A target whose rename is held back only seems to be another.
  bool is_in_the_way(const ForeignKey& old, const ForeignKey& key,
                     const DeclaredTable& declared) const {
    const DeclaredColumn* column = declared.column(key.columns.front());
    if (!column || has_any(context_.plan.held,
                           [&](const Held& held) { return held.table == key.target_table; })) {
      return false;
    }
    return old.target_table != key.target_table || old.target_columns != key.target_columns ||
           (old.on_delete == OnDelete::SetNull && !column->nullable);
  }

  void release(ChangedTable& item) {
    const TableEdit& edit = item.planner.edit();
    item.differences = diff(edit.after, item.declared, context_.dialect);
    for (AddForeignKey& link : item.differences.foreign_keys) {
      if (!link.replaces || !is_in_the_way(*link.replaces, link.key, item.declared)) continue;
      item.differences.drops.emplace_back(DropForeignKey{*link.replaces});
      link.replaces.reset();
    }
    for (const Change& change : item.differences.drops) {
      const auto* drop = std::get_if<DropForeignKey>(&change);
      if (!item.planner.consider(change) || !drop || !edit.before) continue;
      if (const auto target = edits_.find(drop->key.target_table); target != edits_.end()) {
        std::erase_if(target->second->after.dependents, [&](const Dependent& other) {
          return other.is_key(edit.before->name, drop->key.name);
        });
        released_by_[target->second->after.name].push_back(edit.after.name);
      }
    }
  }

  void change(ChangedTable& item) {
    for (const Change& change : item.differences.changes) {
      const auto* addition = std::get_if<AddObject>(&change);
      if (const std::string_view why =
              harm_to_inserts(change, item.planner.edit().after, item.declared);
          !why.empty()) {
        item.planner.hold(change, Level::Skipped, Reason::Dependency, why);
      } else if (!addition || has_types_for(addition->object, item))
        item.planner.consider(change);
    }
    require_key(item);
  }

  // With sql_require_primary_key, MySQL refuses each change that leaves the table without one.
  void require_key(ChangedTable& item) {
    TableEdit& edit = item.planner.edit();
    if (!edit.after.storage.needs_primary_key || edit.after.primary_key() || !edit.before) return;
    const std::vector<Change> changes = std::move(edit.changes);
    edit = edit_of(*edit.before);
    for (const Change& change : changes) {
      if (std::holds_alternative<RenameTable>(change)) {
        edit.add(change);
      } else {
        item.planner.hold(
            change,
            "the server changes no table that lacks a primary key, and this one's is held back");
      }
    }
    std::erase_if(context_.plan.row_checks,
                  [&](const RowCheck& check) { return check.table == edit.after.name; });
  }

  // Rows that were loaded with their ids leave a sequence behind. It is looked at while a table is
  // being taken over, since a service may give its own ids to a table that tablesync made.
  void advance_sequences(ChangedTable& item) {
    TableEdit& edit = item.planner.edit();
    if (!edit.before || !context_.counter || edit.after.lacks().rows) return;
    const bool changes_system_column = has_any(edit.changes, [&](const Change& change) {
      const DeclaredColumn* column = item.declared.column(column_of(change));
      return column && column->is_system();
    });
    for (const DeclaredColumn& declared : item.declared.columns) {
      const LiveColumn* live = edit.old_column(declared.name);
      if (!declared.generates_ids || !live || live->sequence.empty()) continue;
      if (!changes_system_column && live->attributes.serial_sequence.empty() &&
          !live->attributes.generated_always)
        continue;
      if (context_.counter(context_.dialect.lagging_sequence_sql(edit.before->name, *live)) > 0) {
        edit.add(AdvanceSequence{declared.name});
      }
    }
  }

  // A rule about numbers cannot even be put to a column that is still text.
  bool has_types_for(const TableObject& check, ChangedTable& item) {
    for (const std::string& name : check.columns()) {
      const LiveColumn* live = item.planner.edit().after.column(name);
      const DeclaredColumn* declared = item.declared.column(name);
      if (!live || !declared ||
          compare_types(live->type, declared->type) != TypeStep::Incompatible) {
        continue;
      }
      context_.plan.held.push_back(
          {item.declared.name, name, Level::Blocked, Reason::Dependency,
           "did not add " + describe(check) + ": the type of " + name + " has to change first"});
      return false;
    }
    return true;
  }

  void link(ChangedTable& item) {
    for (const AddForeignKey& change : item.differences.foreign_keys) {
      const std::string& name = change.key.target_table;
      if (const auto edited = edits_.find(name); edited != edits_.end()) {
        if (item.planner.consider(change, edited->second) &&
            prepares(*edited->second, change.key)) {
          item.targets.push_back(name);
        }
      } else if (withheld_.contains(name)) {
        item.planner.consider(change, nullptr);
      } else {
        const TableEdit unchanged = edit_of(*live_.at(name));
        item.planner.consider(change, &unchanged);
      }
    }
  }

  void close(ChangedTable& item) {
    TableEdit& edit = item.planner.edit();
    std::vector<const DeclaredColumn*> added;
    for (const Change& change : edit.changes) {
      if (const auto* addition = std::get_if<AddColumn>(&change))
        added.push_back(item.declared.column(addition->column.name));
    }
    report_undeclared(edit.after, item.declared, item.reported, added, context_.plan.held);
    if (edit.changes.empty()) return;
    advance_sequences(item);
    for (Step& step : context_.dialect.steps(edit, context_.options())) {
      const bool may_link =
          step.phase == Phase::AddForeignKeys || context_.dialect.capabilities().rebuilds_tables;
      if (step.phase != Phase::DropConstraints) step.needs = released_by_[edit.after.name];
      if (may_link) append(step.needs, item.targets);
      if (edit.before) step.estimated_rows = edit.before->storage.estimated_rows;
      context_.plan.steps.push_back(std::move(step));
    }
    context_.plan.edits.push_back(std::move(edit));
  }

  const Catalog& catalog_;
  TablesByName live_;
  PlanContext context_;
  std::set<std::string_view> declared_names_;
  std::set<std::string_view> withheld_;
  std::list<ChangedTable> tables_;
  std::map<std::string_view, TableEdit*> edits_;
  std::map<std::string, Strings> released_by_;  // the tables that drop a key to each
};

}  // namespace

Strings names_to_read(const Schema& declared) {
  Strings names;
  for (const DeclaredTable& table : declared.tables) {
    const auto& [old_name, spelling] = table.other_names;
    for (const std::string* name : {&table.name, &old_name, &spelling}) {
      if (!name->empty()) names.push_back(*name);
    }
  }
  return names;
}

Survey take_survey(const Schema& declared, const Catalog& live, const Dialect& dialect) {
  const TablesByName tables = by_name(live.tables);
  Survey result;
  for (const DeclaredTable& table : declared.tables) {
    const auto found = tables.find(table.name);
    if (found == tables.end() || found->second->storage.is_view ||
        has_pending_rename(table, *found->second, tables) ||
        !diff(*found->second, dialect.native(table), dialect).empty() ||
        breaks_inserts(*found->second, table)) {
      result.differing.push_back(&table);
    } else if (found->second->columns.size() > table.columns.size()) {
      report_undeclared(*found->second, table, {}, {}, result.held);
    }
  }
  return result;
}

DetailScope scope_of(const Survey& survey, const Catalog& live, const Dialect& dialect,
                     const Policy& policy) {
  const TablesByName tables = by_name(live.tables);
  const auto could_break = [&](const Change& change) {
    const auto* type = std::get_if<ChangeType>(&change);
    return type ? policy.allow_shrink || !is_shrink(type->from, type->to)
                : std::holds_alternative<DropIndex>(change) ||
                      std::holds_alternative<ChangeNullable>(change) ||
                      std::holds_alternative<GenerateIds>(change);
  };
  DetailScope scope{.online_tool = policy.online_tool};
  for (const DeclaredTable* declared : survey.differing) {
    for (const std::string& name : {declared->name, declared->other_names.renamed_from}) {
      const auto found = tables.find(name);
      if (found == tables.end()) continue;
      const LiveTable& table = *found->second;
      scope.tables.push_back(name);
      scope.reaches_dependents =
          scope.reaches_dependents || has_pending_rename(*declared, table, tables) ||
          has_any(diff(table, dialect.native(*declared), dialect).changes, could_break);
    }
  }
  return scope;
}

Plan make_plan(const Schema& declared, const Catalog& live, const Dialect& dialect,
               const Policy& policy, const RowCounter& counter) {
  PlanContext context{dialect, policy, counter, NameSpace(declared, live, dialect.capabilities())};
  return Planner(declared, live, std::move(context)).plan(take_survey(declared, live, dialect));
}

Catalog catalog_of(const Schema& schema, const Dialect& dialect) {
  Catalog catalog;
  for (TableEdit& edit : make_plan(schema, {}, dialect, {}).edits) {
    catalog.tables.push_back(std::move(edit.after));
  }
  for (const LiveTable& table : catalog.tables) {
    for (const ForeignKey& key : table.foreign_keys) {
      find_named(catalog.tables, key.target_table)
          ->dependents.push_back(incoming_key(table.name, key.name, key.target_columns));
    }
  }
  return catalog;
}

}  // namespace ts
