#include <fmt/core.h>

#include <algorithm>

#include "schema/lists.hpp"
#include "schema/sql/fragment.hpp"
#include "sync/plan/order/graph.hpp"
#include "sync/saved/script.hpp"
#include "sync/saved/undo_objects.hpp"

namespace ts {
namespace {

using fmt::format;

// Undoes one edit in two: the old names come back first, and the rest is done under them.
class UndoBuilder {
 public:
  UndoBuilder(const TableEdit& done, const Strings& new_tables, const Dialect& dialect,
              Strings& notes)
      : done_(done),
        new_tables_(new_tables),
        dialect_(dialect),
        before_(done.before.value_or(LiveTable{})),
        notes_(notes) {
    names = edit_of(done.after);
    if (done.before && before_.name != done.after.name) {
      names.add(RenameTable{done.after.name, before_.name});
    }
    for (const LiveColumn& column : before_.columns) {
      const std::string name = done.new_name(column.name);
      if (name != column.name) rename_back({name, column.name});
    }
    rest = edit_of(names.after);
    std::for_each(done.changes.rbegin(), done.changes.rend(), [&](const Change& change) {
      std::visit([&](const auto& made) { this->undo(made); }, change);
    });
  }

  TableEdit names;
  TableEdit rest;

 private:
  void leave(const Change& change, std::string_view why) {
    notes_.push_back(format("not undone: {}: {}; {}", done_.after.name, describe(change), why));
  }

  // MySQL renames no column that a check names.
  void rename_back(const RenameColumn& rename) {
    for (const AddCheck& added : done_.all<AddCheck>()) {
      const std::string& name = added.check.name;
      if (!contains(added.check.columns(), rename.from) || !find_named(names.after.checks, name)) {
        continue;
      }
      LiveTable checked = names.after;
      checked.dependents = {{Dependent::Kind::Check, "", {rename.from}, name}};
      if (dialect_.obstacle(rename, checked)) names.add(DropCheck{added.check});
    }
    names.add(rename);
  }

  const LiveColumn& old(const std::string& column) const { return *done_.old_column(column); }

  void undo(const CreateTable& c) { leave(c, "dropping it would lose its rows"); }
  void undo(const RenameTable&) {}
  void undo(const RenameColumn&) {}
  void undo(const RetireName& c) {
    leave(c, "a rename back, with `keepOld`, gives the name again");
  }
  void undo(const ChangeTableComment&) {
    rest.add(ChangeTableComment{before_.comment.value_or("")});
  }
  void undo(const AddColumn& c) { leave(c, "dropping it would lose its values"); }
  void undo(const FinishColumn& c) { leave(c, "dropping it would lose its values"); }
  // A plan that has one of these three is not undone at all.
  void undo(const DropTable&) {}
  void undo(const DropColumn&) {}
  void undo(const ChangeFormula&) {}
  void undo(const RenameValue& c) {
    leave(c, "give the earlier files the opposite `renamedValues`");
  }
  void undo(const ChangeTableCollation&) {
    rest.add(ChangeTableCollation{before_.storage.collation});
  }
  void undo(const GenerateIds& c) { leave(c, "INSERTs may rely on it by now"); }
  void undo(const AdvanceSequence& c) { leave(c, "it would give values that rows have"); }
  void undo(const WidenSequence& c) { leave(c, "it may be past its old end by now"); }

  void undo(const ChangeType& c) {
    if (c.recollates()) return leave(c, "newer values may be told apart by it alone");
    const LiveColumn& now = *rest.after.column(old(c.column).name);
    if (!holds_all(now.type, c.from)) return leave(c, "newer values may not fit the old type");
    const ChangeType back{now.name, now.type, c.from};
    if (!fits(back, with_lost_prefixes(now))) return leave(c, "a row or an index would be too big");
    rest.add(back);
  }

  bool fits(const Change& change, LiveTable table) const {
    apply_change(change, table);
    return dialect_.limit_violations(table).size() <= dialect_.limit_violations(rest.after).size();
  }

  // MySQL and MariaDB forget an index's prefix once it covers all of its column. Notes each such.
  LiveTable with_lost_prefixes(const LiveColumn& shrunk) {
    LiveTable table = rest.after;
    const auto is_lost = [&](const IndexPart& part) {
      return part.column == shrunk.name && part.prefix > 0 && part.prefix >= shrunk.type.size;
    };
    for (const Index& index : before_.indexes) {
      if (!has_any(index.parts, is_lost) || !find_named(table.indexes, index.name)) continue;
      find_named(table.indexes, index.name)->special = false;
      notes_.push_back(
          format("not undone: {}: the index {} lost its prefix as {} shrank; make it "
                 "again on {}",
                 done_.after.name, index.name, shrunk.name, index.clause));
    }
    return table;
  }

  void undo(const ChangeNullable& c) {
    if (!done_.old_column(c.column)) return;  // a new column, which stays
    if (c.nullable) return leave(c, "newer rows may hold NULL");
    rest.add(ChangeNullable{old(c.column).name, true});
  }

  void undo(const ChangeDefault& c) {
    if (!done_.old_column(c.column)) return;
    ChangeDefault back{old(c.column).name, old(c.column).default_value};
    if (c.updates_to_now) back.updates_to_now = !*c.updates_to_now;
    rest.add(std::move(back));
  }

  void undo(const ChangeComment& c) {
    if (!done_.old_column(c.column) ||
        old(c.column).comment == done_.after.column(c.column)->comment) {
      return;
    }
    rest.add(ChangeComment{old(c.column).name, old(c.column).comment});
  }

  void undo(const CreateIndex& c) {
    if (c.replaces) return leave(c, "sync the earlier files to bring the old one back");
    if (c.index.primary) return leave(c, "the table would have no key");
    const auto is_predecessor = [&](const DropIndex& drop) {
      return drop.has_successor && (c.index.succeeds(drop.index) || is_heir(c.index, drop.index));
    };
    const std::vector<DropIndex> drops = done_.all<DropIndex>();
    const bool stands_in = has_any(drops, [&](const DropIndex& drop) {
      return is_predecessor(drop) && !contains(restored_, drop.index.name);
    });
    if (stands_in) return leave(c, "the index that it replaced does not come back");
    const Index* index = find_named(rest.after.indexes, c.index.name);
    if (!index) return leave(c, "it has taken the name of another");
    rest.add(DropIndex{*index, has_any(drops, is_predecessor)});
  }

  void undo(const DropIndex& c) {
    if (!c.index.valid) return;
    const CreateIndex creation{*find_named(before_.indexes, c.index.name)};
    if (c.index.special && creation.index.clause.empty()) {
      return leave(c, "sync the earlier files to bring it back");
    }
    if (!fits(creation, rest.after)) return leave(c, "its column has outgrown an index");
    rest.add(creation);
    restored_.push_back(c.index.name);
  }

  void undo(const RenameIndex& c) {
    if (find_named(before_.indexes, c.to)) {
      return leave(c, "the index that had the name does not come back");
    }
    rest.add(RenameIndex{*find_named(rest.after.indexes, c.to), c.index.name});
  }

  void undo(const AddForeignKey& c) {
    if (!done_.before && contains(new_tables_, c.key.target_table)) {
      return;  // both stay as they are
    }
    const ForeignKey key = *find_named(rest.after.foreign_keys, c.key.name);
    // It was made anew around a conversion, which stays.
    const auto was_it = [&](const DropForeignKey& drop) {
      return drop.key.columns == c.key.columns &&
             has_any(key.columns, [&](const std::string& name) {
               return before_.column(name) &&
                      compare_types(before_.column(name)->type, rest.after.column(name)->type) ==
                          TypeStep::Incompatible;
             });
    };
    if (has_any(done_.all<DropForeignKey>(), was_it)) {
      return leave(c, "the earlier key cannot come back");
    }
    if (!c.replaces) return rest.add(DropForeignKey{key});
    if (c.replaces->name == key.name) {
      if (c.replaces->same_rule(c.key)) return;  // it was only validated
      return leave(c, "sync the earlier files to bring the old one back");
    }
    rest.add(AddForeignKey{*find_named(before_.foreign_keys, c.replaces->name), key});
  }

  void undo(const DropForeignKey& c) {
    const ForeignKey& key = *find_named(before_.foreign_keys, c.key.name);
    const auto has_other_kind = [&](const std::string& name) {
      return rest.after.column(name)->type.kind != before_.column(name)->type.kind;
    };
    if (has_any(key.columns, has_other_kind)) return leave(c, "its column keeps another type");
    rest.add(AddForeignKey{key});
  }

  // A check that follows a column's new name or type is dropped and added apart.
  bool has_predecessor(const AddCheck& c) const {
    const auto is_remade = [&](const std::string& name) {
      const LiveColumn* was = done_.old_column(name);
      return was && (was->name != name || was->type != done_.after.column(name)->type);
    };
    const auto was_enforced = [](const DropCheck& drop) { return drop.check.enforced; };
    return c.replaces ||
           (has_any(done_.all<DropCheck>(), was_enforced) && has_any(c.check.columns(), is_remade));
  }

  void undo(const AddCheck& c) {
    if (c.only_validates()) return;
    if (!find_named(rest.after.checks, c.check.name)) {
      if (c.replaces) undo(DropCheck{*c.replaces});
      return;
    }
    if (has_predecessor(c)) {
      return leave(c, "it stays until a sync of the earlier files brings the old one back");
    }
    rest.add(DropCheck{c.check});
  }

  void undo(const UnparkChecks& /*c*/) {}

  void undo(const DropCheck& c) {
    erase_named(rest.after.checks, c.check.name);
    leave(c, "sync the earlier files to bring it back");
  }

  const TableEdit& done_;
  const Strings& new_tables_;
  const Dialect& dialect_;
  LiveTable before_;
  Strings& notes_;
  Strings restored_;  // indexes
};

// The earlier triggers, indexes and definitions rest on what such a change has taken away.
bool is_final(const Change& change, const Dialect& dialect) {
  const auto* index = std::get_if<CreateIndex>(&change);
  if (is_a<DropTable, DropColumn, ChangeFormula>(change)) return true;
  if (index && index->replaces) return index->index.primary || index->replaces->is_constraint;
  // A rebuild starts from the table's earlier text.
  const auto* type = std::get_if<ChangeType>(&change);
  const auto* check = std::get_if<AddCheck>(&change);
  return dialect.capabilities().rebuilds_tables &&
         ((type && type->recollates()) || (check && check->is_edit));
}

// Why the table or one of its columns cannot get its old name back. Empty if they all can.
std::string why_renames_stay(const TableEdit& done, const Dialect& dialect) {
  if (!done.before) return "";
  if (done.before->name != done.after.name && !done.after.pairs.empty()) {
    return format("{} cannot be renamed back while a column of it has two names", done.after.name);
  }
  for (const RenameColumn& rename : done.all<RenameColumn>()) {
    for (const AddColumn& added : done.all<AddColumn>()) {
      if (names_used(added.column.formula, dialect.name(), {rename.to}).empty()) continue;
      LiveTable read = done.after;
      read.dependents = {{Dependent::Kind::Check, "", {rename.to}}};
      if (!dialect.obstacle(RenameColumn{rename.to, rename.from}, read)) continue;
      return format("{}.{} cannot be renamed back while {} is computed from it", done.after.name,
                    rename.to, added.column.name);
    }
  }
  return "";
}

}  // namespace

std::string undo_script_of(const Plan& plan, const Dialect& dialect,
                           std::chrono::milliseconds lock_timeout) {
  Plan undo;
  std::vector<Step> later;
  Strings notes;
  Strings new_tables;
  for (const TableEdit& edit : plan.edits) {
    if (!edit.before) new_tables.push_back(edit.after.name);
    // All else is undone under the old names.
    std::string why = why_renames_stay(edit, dialect);
    for (const Change& change : edit.changes) {
      if (!is_final(change, dialect)) continue;
      why = format("this one has no way back: {}: {}. Sync the earlier files with --rollback",
                   edit.after.name, describe(change));
    }
    if (!why.empty()) {
      return format("{}\n-- not undone: any step, since {}\n",
                    script_of(undo, dialect, lock_timeout), one_line(why));
    }
  }
  for (const TableEdit& edit : plan.edits) {
    const UndoBuilder undo_builder(edit, new_tables, dialect, notes);
    append(undo.steps, dialect.steps(undo_builder.names, {}));
    append(later, dialect.steps(undo_builder.rest, {}));
  }
  for (const Step& step : plan.steps) {
    if (step.phase < Phase::Seed || step.phase > Phase::Repair || !step.has(Hazard::UpdatesRows)) {
      continue;
    }
    notes.push_back(
        format("not undone: {}: {}; the rows keep their values", step.table, step.summary.front()));
  }
  order_steps(undo.steps);
  order_steps(later);
  append(undo.steps, std::move(later));
  undo.steps = with_old_objects(std::move(undo.steps), plan, dialect, notes);
  std::string script = script_of(undo, dialect, lock_timeout);
  if (!notes.empty()) script += '\n';
  for (const std::string& note : notes) script += format("-- {}\n", one_line(note));
  return script;
}

}  // namespace ts
