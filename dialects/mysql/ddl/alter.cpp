#include "dialects/mysql/ddl/alter.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "dialects/jobs.hpp"
#include "dialects/mysql/ddl/checks.hpp"
#include "dialects/mysql/ddl/pt_osc_copy.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "schema/lists.hpp"
#include "schema/names.hpp"

namespace ts::mysql {
namespace {

using fmt::format;
using enum Algorithm;
using Changes = std::vector<Change>;

// Each step starts from the table as the one before leaves it, since MODIFY restates a whole
// column.
class AlterBuilder {
 public:
  AlterBuilder(LiveTable table, const TableEdit& edit, StepOptions options, const Instance& server)
      : table_(std::move(table)), edit_(edit), options_(options), server_(server) {}

  std::vector<Step> steps(Changes changes) {
    const auto copies = [&](const Change& c) { return algorithm(c) == Copy; };
    const auto finishes = [](const Change& c) { return is_a<FinishColumn>(c); };
    for (const Change& change : take(changes, finishes)) {
      resume(std::get<FinishColumn>(change).column);
    }
    if (options_.online_tool && !pt_osc_obstacle(table_) && has_any(changes, copies) &&
        !has_any(changes, [&](const Change& c) { return copies(c) && !is_safe_for_pt_osc(c); })) {
      add_pt_osc_step(take(changes, is_safe_for_pt_osc));
    }
    if (has_any(changes, copies)) {
      copy(changes);
      return std::move(steps_);
    }
    if (const Index* key = edit_.after.primary_key();
        key && table_.storage.needs_primary_key && !table_.primary_key()) {
      const auto is_on_key = [&](const Change& c) { return key->has(column_of(c)); };
      steps_.push_back(alter(take(changes, is_on_key), Inplace));
    }
    // A new default may need the longer type, so a column's changes stay together.
    Strings in_place;
    for (const Change& change : changes) {
      if (algorithm(change) != Inplace) continue;
      if (modifies_column(change)) in_place.push_back(column_of(change));
      // With a default, a column that is being filled would get that in the place of its value.
      for (const std::string& name : columns_of(change)) {
        if (table_.column(name) && filling_of(*table_.column(name)) != Filling::None) {
          in_place.push_back(name);
        }
      }
    }
    instantly(take(changes, [&](const Change& c) {
      return algorithm(c) == Instant && !(modifies_column(c) && contains(in_place, column_of(c)));
    }));
    // MySQL rebuilds a table that gets a comment and anything else at once.
    const Changes comments = take(
        changes, [](const Change& c) { return is_a<ChangeTableComment, ChangeTableCollation>(c); });
    for (const Changes& part : {changes, comments}) {
      if (!part.empty()) steps_.push_back(alter(part, Inplace));
    }
    return std::move(steps_);
  }

  Strings clauses() {
    Step unused;
    return clauses_of(edit_.changes, unused);
  }

 private:
  template <typename Test>
  static Changes take(Changes& changes, Test test) {
    Changes taken;
    std::copy_if(changes.begin(), changes.end(), std::back_inserter(taken), test);
    std::erase_if(changes, test);
    return taken;
  }

  Algorithm algorithm(const Change& change) const { return algorithm_of(change, edit_, server_); }

  std::string modify(const std::string& name) const {
    return "MODIFY " + column_sql(*table_.column(name), table_);
  }

  // Applies the changes to `table_`, and notes in `step` what they do.
  Strings clauses_of(const Changes& changes, Step& step) {
    Strings clauses;
    Strings modified;
    for (const Change& change : changes) {
      if (is_a<UnparkChecks>(change)) append(clauses, unparking_clauses(table_));
      apply_change(change, table_);
      if (const auto* c = std::get_if<ChangeType>(&change)) {
        table_.column(c->column)->type = keeping_options(c->from, c->to);
      }
      step.summary.push_back(describe(change));
      if (modifies_column(change)) {
        if (!contains(modified, column_of(change))) modified.push_back(column_of(change));
      } else if (const auto* c = std::get_if<AddColumn>(&change)) {
        clauses.push_back("ADD COLUMN " + column_sql(c->column, table_));
      } else if (const auto* c = std::get_if<DropColumn>(&change)) {
        clauses.push_back("DROP COLUMN " + quote(c->column));
      } else if (const auto* c = std::get_if<ChangeTableCollation>(&change)) {
        clauses.push_back("DEFAULT COLLATE = " + quote(c->collation));
      } else if (const auto* c = std::get_if<ChangeTableComment>(&change)) {
        clauses.push_back("COMMENT = " + text_sql(c->comment));
      } else if (const auto* c = std::get_if<CreateIndex>(&change)) {
        if (c->replaces) {
          clauses.push_back(c->index.primary ? "DROP PRIMARY KEY"
                                             : "DROP INDEX " + quote(c->replaces->name));
          step.add(Hazard::DropsIndex);
        }
        clauses.push_back("ADD " + index_sql(c->index));
        step.add(Hazard::BuildsIndex);
      } else if (const auto* c = std::get_if<DropIndex>(&change)) {
        clauses.push_back("DROP INDEX " + quote(c->index.name));
        step.add(Hazard::DropsIndex);
      } else if (const auto* c = std::get_if<AddCheck>(&change)) {
        append(clauses, alter_clauses(*c, flavor_));
      }
    }
    for (const std::string& name : modified) clauses.push_back(modify(name));
    return clauses;
  }

  Step alter(const Changes& changes, Algorithm algorithm, Strings more = {}) {
    Step step = start_step(edit_, Phase::Alter);
    Strings clauses = clauses_of(changes, step);
    append(clauses, std::move(more));
    const auto rebuilds = [&](const Change& c) { return rebuilds_in_place(c, edit_.after); };
    if (algorithm == Inplace && has_any(changes, rebuilds)) step.add(Hazard::RewritesTable);
    put_alter(step, table_, clauses, algorithm, options_);
    // MySQL refuses to touch a key's column, though these changes keep every value.
    if (algorithm != Instant && has_any(changes, [&](const Change& c) { return touches_key(c); })) {
      suspend_key_checks(step);
    }
    return step;
  }

  bool touches_key(const Change& change) const {
    const std::string column = column_of(change);
    return modifies_column(change) &&
           (table_.dependent(Dependent::Kind::IncomingKey, column) || table_.key_on(column));
  }

  void add_pt_osc_step(const Changes& changes) {
    Step step = start_step(edit_, Phase::Alter, {Hazard::RewritesTable, Hazard::MayFailWrites});
    Strings clauses = with_row_format(clauses_of(changes, step), table_);
    // pt-osc starts from SHOW CREATE TABLE, which may have `?` for an emoji in a default.
    for (const LiveColumn& column : table_.columns) {
      const auto restates = [&](const Change& c) {
        return column_of(c) == column.name && (modifies_column(c) || is_a<AddColumn>(c));
      };
      if (!is_ascii(column.default_value.text) && !has_any(changes, restates)) {
        clauses.push_back(modify(column.name));
      }
    }
    step.statements = {alter_sql(table_.name, clauses, Copy)};
    step.kind =
        PtOscStep{join(clauses, ", "), std::string(kPtOscCopy) + stable_hash(table_.name, 12)};
    steps_.push_back(std::move(step));
  }

  // Empty where strict mode is guard enough.
  std::string guarded_misfit(const ChangeType& change) const {
    const std::string column = quote(change.column);
    if (change.converts() && !always_fits(change.from, change.to)) {
      const auto way = conversion(column, change.from, change.to, flavor_);
      return format("{} IS NOT NULL AND ({})", column, way.value_or(Conversion()).misfit());
    }
    const bool may_be_cut = compare_types(change.from, change.to) == TypeStep::Narrower &&
                            change.to.kind != TypeKind::Integer;
    return may_be_cut ? misfit_sql(column, change.to) : "";
  }

  // Even in strict mode, a copy rounds decimals and MariaDB cuts trailing spaces. A check that is
  // in place beforehand keeps such a value from coming in after the rows were tested.
  void copy(const Changes& changes) {
    Step guarding = start_step(edit_, Phase::Alter);
    Strings guards;
    Strings drops;
    for (const ChangeType& change : edit_.all<ChangeType>()) {
      const std::string misfit = guarded_misfit(change);
      if (misfit.empty()) continue;
      const std::string name = guard_name(table_.name, change.column);
      guards.push_back(format("ADD CONSTRAINT {} CHECK (NOT ({}))", quote(name), misfit));
      drops.push_back(drop_check_sql(name, flavor_));
      guarding.summary.push_back(format("keep values that do not fit out of {}", change.column));
    }
    const auto makes_ids = [](const Change& c) {
      const auto* addition = std::get_if<AddColumn>(&c);
      return addition ? addition->column.generates_ids : is_a<GenerateIds>(c);
    };
    if (has_any(changes, makes_ids)) options_.online_copy = false;
    Step step = alter(changes, Copy, drops);
    add_type_hazards(edit_, step);
    if (!guards.empty()) {
      put_alter(guarding, table_, guards, Copy, options_);
      steps_.push_back(std::move(guarding));
      step.undo_on_failure = {format("ALTER TABLE {} {}", quote(table_.name), join(drops, ", "))};
    }
    steps_.push_back(std::move(step));
  }

  void instantly(Changes changes) {
    std::vector<LiveColumn> bare;
    for (Change& change : changes) {
      auto* addition = std::get_if<AddColumn>(&change);
      if (!addition || !is_added_bare(addition->column, edit_.after, flavor_)) continue;
      bare.push_back(addition->column);
      addition->column.default_value = {};
      addition->column.unfinished = true;
    }
    if (bare.empty()) {
      if (!changes.empty()) steps_.push_back(alter(changes, Instant));
      return;
    }
    // Under the lock, no INSERT meets a NOT NULL column that has no default yet.
    Step step = start_step(edit_, Phase::Alter);
    Strings whole = clauses_of(changes, step);
    step.statements = {format("LOCK TABLES {} WRITE", quote(table_.name)),
                       alter_sql(table_.name, whole, Instant)};
    const LiveTable with_bare = table_;
    append(step.statements,
           {alter_sql(table_.name, give_defaults(bare), Instant), "UNLOCK TABLES"});
    for (const LiveColumn& column : bare) {
      std::replace(whole.begin(), whole.end(),
                   "ADD COLUMN " + column_sql(*with_bare.column(column.name), table_),
                   "ADD COLUMN " + column_sql(*table_.column(column.name), table_));
    }
    // An online rebuild resets the count of instant changes, which MySQL limits for each table.
    Strings after_rebuild = {alter_sql(table_.name, with_row_format({"FORCE"}, table_), Inplace)};
    append(after_rebuild, step.statements);
    step.kind =
        AlterStep{.fallbacks = {after_rebuild}, .cleanup = {"UNLOCK TABLES"}, .locks_table = true};
    fall_back_on_copy(step, table_, whole, options_);
    steps_.push_back(std::move(step));
    fill(bare);
  }

  // Goes on with a column that an earlier run added bare.
  void resume(const LiveColumn& added) {
    Step step = start_step(edit_, Phase::Alter, FinishColumn{added});
    put_alter(step, table_, give_defaults({added}), Instant, options_);
    steps_.push_back(std::move(step));
    fill({added});
  }

  Strings give_defaults(const std::vector<LiveColumn>& columns) {
    Strings clauses;
    for (const LiveColumn& added : columns) {
      apply_change(FinishColumn{added}, table_);
      table_.column(added.name)->unfinished = needs_filling(added);
      clauses.push_back(modify(added.name));
    }
    return clauses;
  }

  void fill(const std::vector<LiveColumn>& columns) {
    Step last = start_step(edit_, Phase::Alter);
    Strings clauses;
    for (const LiveColumn& added : columns) {
      LiveColumn& column = *table_.column(added.name);
      if (!column.unfinished) continue;
      Step step = start_step(edit_, Phase::Alter, {Hazard::UpdatesRows});
      step.summary = {format("give the old rows the default of {}", column.name)};
      const std::string name = quote(column.name);
      const std::string table = quote(table_.name);
      const std::string pending =
          column.nullable ? name + " IS NULL" : format("LENGTH({}) = 0", name);
      const std::string update = format("UPDATE {} SET {} = {} WHERE {}", table, name,
                                        text_sql(column.default_value.text), pending);
      step.statements = {update};
      step.is_awaited = true;
      if (const LiveColumn* key = batch_key(table_)) {
        step.kind = FillStep{table, {quote(key->name)}, pending, update + " AND ", ""};
      }
      steps_.push_back(std::move(step));
      column.unfinished = false;
      clauses.push_back(modify(column.name));
      last.summary.push_back(describe(FinishColumn{column}));
    }
    if (clauses.empty()) return;
    put_alter(last, table_, clauses, Instant, options_);
    steps_.push_back(std::move(last));
  }

  LiveTable table_;
  const TableEdit& edit_;
  StepOptions options_;
  const Instance& server_;
  Flavor flavor_ = server_.flavor;
  std::vector<Step> steps_;
};

}  // namespace

std::string index_sql(const Index& index) {
  if (index.primary) return "PRIMARY KEY " + keys_sql(index, quote);
  const char* kind = index.method == IndexMethod::Fulltext  ? "FULLTEXT "
                     : index.method == IndexMethod::Spatial ? "SPATIAL "
                     : index.unique                         ? "UNIQUE "
                                                            : "";
  return format("{}INDEX {} {}", kind, quote(index.name), keys_sql(index, quote));
}

Strings clauses_of(const TableEdit& edit, const Instance& server) {
  return AlterBuilder(edit.before.value_or(LiveTable()), edit, {}, server).clauses();
}

std::vector<Step> alter_steps(LiveTable table, const Changes& changes, const TableEdit& edit,
                              StepOptions options, const Instance& server) {
  return AlterBuilder(std::move(table), edit, options, server).steps(changes);
}

}  // namespace ts::mysql
