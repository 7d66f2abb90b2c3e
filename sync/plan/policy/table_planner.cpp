#include "sync/plan/policy/table_planner.hpp"

#include <fmt/core.h>

#include "schema/names.hpp"
#include "schema/sql/fragment.hpp"
#include "sync/plan/diff/diff.hpp"
#include "sync/plan/diff/resolve.hpp"
#include "sync/plan/policy/levels.hpp"
#include "sync/plan/policy/name_pairs.hpp"
#include "sync/plan/policy/obstacles.hpp"

namespace ts {
namespace {

using fmt::format;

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
  return !field->spec && is_blank_reference(*c, live)
             ? "that would match no row of its foreign key; give the field `\"default\": null`"
             : "";
}

// The column was to become nullable, which is reported as held. Until then INSERTs need its
// default.
bool needs_its_default(const Change& change, const LiveTable& live, const DeclaredTable& declared) {
  const auto* c = std::get_if<ChangeDefault>(&change);
  if (!c || !c->value.is_none()) return false;
  const LiveColumn* column = live.column(column_of(change));
  const DeclaredColumn* field = declared.column(column_of(change));
  return column && field && field->nullable && !column->nullable;
}

// An index may have a prefix that only the new type has room for, and a rule about numbers cannot
// even be put to text. No type changes beside a second name.
std::optional<Obstacle> awaited_type(const Change& change, const LiveTable& live,
                                     const DeclaredTable& declared) {
  const auto* index = std::get_if<CreateIndex>(&change);
  const auto* added = std::get_if<AddColumn>(&change);
  for (const std::string& name : columns_of(change)) {
    const LiveColumn* own = live.column(added ? added->mirror_of : name);
    const DeclaredColumn* field = declared.column(name);
    if (!own || !field) continue;
    const bool is_other_kind = compare_types(own->type, field->type) == TypeStep::Incompatible;
    const bool waits = index ? !index->index.clause.empty() && becomes_text(name, live, declared)
                             : is_other_kind && (added || is_a<AddCheck>(change));
    if (!waits) continue;
    return format("the type of {} has to change first{}", own->name,
                  added ? ", in a release before this one" : "");
  }
  return std::nullopt;
}

// A value that is renamed is not lost, and to ask for a boolean is to ask for no more than 0 and 1.
bool may_shrink(const ChangeType& change, const DeclaredTable& declared) {
  const DeclaredColumn& field = *declared.column(change.column);
  const Transition* transition = declared.transition(change.column);
  const auto is_lost = [&](const std::string& value) {
    return !contains(change.to.values, value) &&
           !(transition && transition->renamed_values.contains(value));
  };
  return field.shrinks || (field.converts && field.type.is_boolean()) ||
         (change.to.kind == TypeKind::Enum && !has_any(change.from.values, is_lost));
}

// A column's new values have to pass the checks and the indexes that stay.
std::vector<std::optional<RowCheck>> standing_rules(const Change& change, const TableEdit& edit,
                                                    const Dialect& dialect) {
  const auto* type = std::get_if<ChangeType>(&change);
  const std::string column = column_of(change);
  TableEdit changed = edit;
  changed.add(change);
  const RowChecks later(changed, dialect);
  std::vector<std::optional<RowCheck>> checks;
  for (const Check& check : edit.after.checks_in_sql()) {
    if ((!type || type->converts()) && edit.after.is_read_by(check, column)) {
      checks.push_back(later.violations(check.condition));
    }
  }
  for (const Index& index : edit.after.indexes) {
    if ((!type || type->recollates()) && index.has(column) && !index.has_expression()) {
      checks.push_back(later.duplicates(index));
    }
  }
  return checks;
}

// For a table whose triggers stay, whatever its files say.
bool outruns_archive(const Change& change, const LiveTable& live, const DeclaredTable& declared) {
  const bool is_declared = declared.behaviour && !declared.behaviour->triggers.archive.empty();
  return !is_declared && has_trigger_of(kArchiveGroup, live.managed) &&
         is_a<AddColumn, ChangeType>(change);
}

}  // namespace

bool PlanContext::holds_renamed(const std::string& table, const std::string& column) {
  const std::map<std::string, Held>& renamed_away = verdicts.of(table).renamed_away;
  if (!renamed_away.contains(column)) return false;
  plan.held.push_back(renamed_away.at(column));
  return true;
}

void TablePlanner::consider_all(const std::vector<Change>& changes) {
  begin_fills();
  for (const Change& change : changes) {
    // A fill's mark goes once all else has run.
    if (is_a<ChangeComment>(change) && contains(awaited_, column_of(change)) &&
        filling_of(*edit_.after.column(column_of(change))) != Filling::None) {
      continue;
    }
    if (is_another_runs(change) || needs_its_default(change, edit_.after, declared_)) continue;
    const std::string_view harm = harm_to_inserts(change, edit_.after, declared_);
    if (!harm.empty()) {
      hold(change, Level::Skipped, Reason::Dependency, harm);
    } else {
      consider(change);
    }
  }
  require_primary_key();
  end_fills();
}

bool TablePlanner::consider_leaving(const std::string& old_name, const Change& change) {
  const auto* rename = std::get_if<RenameColumn>(&change);
  std::vector<DropCheck> drops;
  LiveTable freed = edit_.after;
  for (const Check& check : edit_.after.checks) {
    if (is_hashed_name(check.name) && rests_on(DropCheck{check}, {old_name})) {
      apply_change(drops.emplace_back(DropCheck{check}), freed);
    }
  }
  if (!drops.empty() && obstacle_on(edit_.after, change) && !obstacle_on(freed, change) &&
      (!rename || context_.ties.try_rename(declared_.name, rename->to))) {
    for (const DropCheck& drop : drops) consider(drop);
  }
  return consider(change);
}

void TablePlanner::leave_out_column(const std::string& name, const std::string& live_name) {
  erase_named(declared_.columns, name);
  unmatched_columns_.push_back(live_name);
}

// Whether it drops an index, a key or a check that has one of the live columns.
bool TablePlanner::rests_on(const Change& change, const Strings& columns) const {
  return has_any(columns, [&](const std::string& name) {
    if (const auto* c = std::get_if<DropIndex>(&change)) return c->index.uses(name);
    if (const auto* c = std::get_if<DropForeignKey>(&change)) return contains(c->key.columns, name);
    const auto* c = std::get_if<DropCheck>(&change);
    return c && edit_.after.is_read_by(c->check, name);
  });
}

bool TablePlanner::consider(Change change) {
  if (rests_on(change, unmatched_columns_) || is_another_runs(change)) return false;
  std::vector<RenameIndex> bequests;  // of the names that the change frees
  if (auto* creation = std::get_if<CreateIndex>(&change)) {
    Index& index = creation->index;
    if (creation->replaces) {
      if (index.name.empty()) index.name = creation->replaces->name;
    } else if (!index.primary) {
      index.name = context_.names.claim(index, edit_.after);
    } else if (const auto why = context_.names.key_obstacle(index)) {
      return hold(change, *why);
    }
    const Storage& storage = edit_.after.storage;
    if (storage.partitioned || !storage.hypertable_schema.empty()) {
      creation->index.is_constraint = false;  // no index of theirs can become one
    }
  } else if (auto* rename = std::get_if<RenameIndex>(&change)) {
    rename->to = context_.names.claim(rename->index, edit_.after);
  } else if (const auto* type = std::get_if<ChangeType>(&change)) {
    return admit_type(*type);
  } else if (const auto* addition = std::get_if<AddColumn>(&change)) {
    return admit_column(*addition);
  } else if (const auto* retirement = std::get_if<RetireName>(&change)) {
    bequests = bequests_of(*retirement, edit_.after, declared_, context_.dialect);
  } else if (const auto* drop = std::get_if<DropIndex>(&change)) {
    const Index* successor = find_first(edit_.after.indexes, [&](const Index& other) {
      return other.valid && other.name != drop->index.name &&
             ((!other.special && other.succeeds(drop->index)) || is_heir(other, drop->index));
    });
    if (drop->has_successor && !successor) return false;  // the successor is reported
    if (!drop->has_successor && !drop->index.valid) context_.names.release(drop->index.name);
    if (drop->has_successor && is_named_in(declared_, drop->index) &&
        is_hashed_name(successor->name)) {
      bequests = {{*successor, drop->index.name}};
    }
  }
  if (const auto why = obstacle(change)) return hold(change, *why);
  if (!admit(std::move(change))) return false;
  for (const RenameIndex& rename : bequests) {
    if (!admit(rename)) continue;
    find_named(edit_.after.indexes, rename.to)->is_constraint = rename.index.is_constraint;
  }
  return true;
}

bool TablePlanner::consider(const AddForeignKey& change, const TableEdit* target,
                            bool target_has_jobs) {
  if (is_another_runs(change)) return false;
  auto why =
      target_obstacle(change.key, edit_.after, target ? &target->after : nullptr, context_.dialect);
  if (contains(context_.jobs.tables, change.key.target_table)) {
    why = Obstacle("another run has a job on " + change.key.target_table, {}, Reason::InProgress);
    why->level = level_of(change, edit_.after);
    if (why->level == Level::Blocked) context_.plan.awaits_job = true;
  }
  if (!why) why = obstacle(change);
  if (why || !target) return hold(change, why.value_or(""));
  const std::optional<Obstacle>& hidden = target->after.lacks().rows;
  const RowTests tests = row_tests_of(change, edit_, target);
  if (hidden && !tests.empty() && tests.front().check) return hold(change, *hidden);
  return admit(change, target, target_has_jobs);
}

// Rows that were loaded with their ids leave a PostgreSQL sequence behind. It is looked at only
// while a table is being taken over, since a service may give its own ids to one that tablesync
// made.
void TablePlanner::advance_sequences() {
  if (!edit_.before || !context_.counter || edit_.after.lacks().rows) return;
  const bool changes_system_column = has_any(edit_.changes, [&](const Change& change) {
    const DeclaredColumn* column = declared_.column(column_of(change));
    return column && column->is_system();
  });
  for (const DeclaredColumn& column : declared_.columns) {
    const LiveColumn* live = edit_.old_column(column.name);
    if (!column.generates_ids || !live || live->sequence.empty()) continue;
    const bool is_like_ours = live->serial_sequence.empty() && live->ids != IdStyle::Always;
    if (is_like_ours && !changes_system_column) continue;
    if (context_.counter(context_.dialect.lagging_sequence_sql(edit_.before->name, *live)) > 0) {
      edit_.add(AdvanceSequence{column.name});
    }
  }
}

// With sql_require_primary_key, MySQL refuses each change that leaves the table without one.
void TablePlanner::require_primary_key() {
  if (!edit_.after.storage.needs_primary_key || edit_.after.primary_key() || !edit_.before) return;
  const std::vector<Change> changes = std::move(edit_.changes);
  edit_ = edit_of(*edit_.before);
  job_split_ = {};
  fills_.clear();
  std::erase_if(context_.row_work,
                [&](const RowWork& work) { return work.table == declared_.name; });
  for (const Change& change : changes) {
    if (is_a<RenameTable>(change)) {
      edit_.add(change);
    } else {
      hold(change,
           "the server changes no table that lacks a primary key, and this one's is held back");
    }
  }
  std::erase_if(context_.plan.row_checks,
                [&](const RowCheck& check) { return check.table == edit_.after.name; });
}

bool TablePlanner::is_another_runs(const Change& change) {
  if (!edit_.before) return false;
  const Verdict& verdict = context_.verdicts.of(declared_.name);
  std::optional<Obstacle> why = verdict.obstacle(change, edit_.after, declared_);
  if (!why && (verdict.doubt != Doubt::None || declared_.keeps_objects) &&
      outruns_archive(change, edit_.after, declared_)) {
    why = "the table's archive could not follow, since these files lack it; declare it";
  }
  if (!why) {
    why = running_job();
    if (why) why->level = std::max(why->level, level_of(change, edit_.after));
    if (why && why->level == Level::Blocked) context_.plan.awaits_job = true;
  }
  if (why) hold(change, *why);
  return why.has_value();
}

// Nobody else would go on with an abandoned job, so a run waits for that.
std::optional<Obstacle> TablePlanner::running_job() const {
  if (!edit_.before || !contains(context_.jobs.tables, edit_.before->name)) return std::nullopt;
  Obstacle obstacle("another run has a job on the table", {}, Reason::InProgress);
  if (!contains(context_.jobs.abandoned, edit_.before->name)) obstacle.level = Level::Skipped;
  return obstacle;
}

bool TablePlanner::admit_column(AddColumn change) {
  const DeclaredColumn& field = *declared_.column(change.column.name);
  if (edit_.before && change.mirror_of.empty() &&
      pending_fill(edit_.after, declared_, field) == Filling::NewColumn) {
    return admit_fill(field, Filling::NewColumn);
  }
  const ChangeComment comment{change.column.name, change.column.comment};
  std::optional<Obstacle> no_comment = encoding_obstacle(comment.comment, context_.dialect);
  if (no_comment) change.column.comment.clear();
  // A document's time is that of its own INSERT, which nobody knows of the old rows.
  std::vector<Change> afterwards;
  if (LiveColumn& column = change.column; column.default_value.kind == Default::Kind::Now &&
                                          change.mirror_of.empty() &&
                                          !declared_.column(column.name)->spec) {
    if (!std::exchange(column.nullable, true)) afterwards = {ChangeNullable{column.name, false}};
    afterwards.emplace_back(ChangeDefault{column.name, std::exchange(column.default_value, {})});
  }
  if (no_comment) afterwards.emplace_back(comment);
  if (const auto why = obstacle(change)) return hold(change, *why);
  if (!admit(change)) return false;
  for (Change& next : afterwards) consider(std::move(next));
  return true;
}

bool TablePlanner::admit_type(const ChangeType& proposed) {
  // One aspect may have been held back, and must not slip in with the other.
  ChangeType change{proposed.column, edit_.after.column(proposed.column)->type, proposed.to};
  const TypeStep step = compare_types(proposed.from, proposed.to);
  if (step == TypeStep::Incompatible) return admit_conversion(proposed);
  if (proposed.recollates()) {
    change = {change.column, change.from, change.from, {}, proposed.collation};
  } else if (step == TypeStep::Same) {
    change.to = {change.from.kind, change.from.size, change.from.scale, proposed.to.sign};
  } else {
    change.to.sign = change.from.sign;
  }
  // Only orphans have the values that PostgreSQL's numeric for an unsigned bigint would lose.
  const bool is_for_key = change.from.kind == TypeKind::Decimal &&
                          change.to == ColumnType{TypeKind::Integer, 8} &&
                          declared_.key_on(change.column);
  if (is_shrink(change.from, change.to) && !is_for_key && !context_.policy.allow_shrink &&
      !may_shrink(change, declared_)) {
    const auto is_for_it = [&](const Helper& helper) { return helper.retypes(change.column); };
    if (has_any(edit_.after.helpers, is_for_it)) paused_.emplace_back(change);
    return hold(change, level_of(change, edit_.after), Reason::Shrink,
                "the column would hold less; `\"shrink\": true` in the extras, or --allow-shrink, "
                "applies it if every value fits");
  }
  if (const auto why = obstacle(change)) return hold(change, *why);
  return admit(change);
}

bool TablePlanner::admit_conversion(const ChangeType& change) {
  const auto way = context_.dialect.conversion("", change.from, change.to);
  if (!change.converts() || !way || way->depends_on_session) {
    hold(change, Level::Blocked, Reason::Incompatible,
         change.converts() ? "`convert` knows no way that keeps such values"
                           : "that is another kind of value; `\"convert\": true` in the extras "
                             "converts it if every value survives");
    context_.plan.held.back().needs(FixRequest::Kind::Convert);
    return false;
  }
  if (const auto why = obstacle(change)) return hold(change, *why);
  return admit(change);
}

TablePlanner::RowTests TablePlanner::row_tests_of(const Change& change, const TableEdit& edit,
                                                  const TableEdit* target) const {
  const RowChecks rows(edit, context_.dialect);
  const auto with_standing_rules = [&](RowTests tests) {
    for (auto& check : standing_rules(change, edit, context_.dialect)) tests.push_back({check});
    return tests;
  };
  if (const auto* c = std::get_if<AddForeignKey>(&change)) {
    const bool is_proven = c->replaces && c->replaces->valid && c->replaces->same_rule(c->key);
    return is_proven ? RowTests() : RowTests{{rows.orphans(c->key, *target)}};
  }
  if (const auto* c = std::get_if<ChangeFormula>(&change); c && !c->formula.empty()) {
    LiveColumn column = *edit.after.column(c->column);
    column.formula = c->formula;
    return with_standing_rules({{rows.without_value(column)}, {rows.overflows(column)}});
  }
  if (const auto* c = std::get_if<AddColumn>(&change)) {
    if (!c->mirror_of.empty()) return {};  // its job gives every row a value
    if (c->column.computed) {
      return {{.check = rows.without_value(c->column), .advice = "make it nullable"},
              {.check = rows.overflows(c->column), .advice = "give it a wider type"}};
    }
    return {{.check = rows.without_value(c->column),
             .advice = "give the field a `fill`, or make it nullable until they have one",
             .fix_request = FixRequest::Kind::AddNullable}};
  }
  if (const auto* c = std::get_if<ChangeType>(&change)) {
    if (is_shrink(c->from, c->to)) {
      return {{rows.misfits(*c), level_of(change, edit_.after), Reason::Shrink}};
    }
    RowTests tests = {{rows.misfits(*c)}};
    if (c->converts() && c->from.is_string() && !c->to.is_string()) {
      tests.front().advice = "correct them, the empty string too, or give the field a `repair`";
    }
    return c->converts() || c->recollates() ? with_standing_rules(tests) : tests;
  }
  if (const auto* c = std::get_if<ChangeNullable>(&change); c && !c->nullable) {
    return {{rows.nulls(c->column), level_of(change, edit_.after), Reason::Data,
             "give the field a `fill`, or fill them in and run again",
             FixRequest::Kind::FillNulls}};
  }
  if (const auto* c = std::get_if<CreateIndex>(&change)) {
    RowTests tests = {{rows.duplicates(c->index)}};
    if (!edit.old_column(column_of(change))) {
      tests.front().advice = "they all get the new column's default, so give that field a `fill`";
    }
    // PostgreSQL refuses such a value by itself, so hidden rows are no reason to hold an index.
    if (!edit_.after.lacks().rows) {
      tests.push_back({.check = rows.oversize_keys(c->index),
                       .advice = "shorten them, or index another field"});
    }
    return tests;
  }
  if (const auto* c = std::get_if<RetireName>(&change)) return {{rows.differences(*c)}};
  if (const auto* c = std::get_if<AddCheck>(&change)) {
    return {{rows.violations(c->check.condition)}};
  }
  return {};
}

bool TablePlanner::admit(Change change, const TableEdit* target, bool is_late) {
  const Stake stake = stake_of(change);
  const auto is_unfilled = [&](const std::string& name) { return contains(unfilled_, name); };
  if (is_set_back(stake.change) ||
      (!is_a<ChangeType, DropIndex>(change) && has_any(columns_of(change), is_unfilled))) {
    return false;
  }
  const Mending mending = mending_of(change);
  bool is_deferred = awaits_rows(change);
  RowTests tests = is_deferred ? RowTests() : row_tests_of(change, edit_, target);
  const bool has_sql = !sql_in(change, context_.dialect.name()).empty();
  if (has_any(tests, [&](const RowTest& test) { return !passes(stake, test, has_sql); })) {
    std::vector<Held>& held = context_.plan.held;
    if (mending.statements.empty() || held.back().query.empty()) return false;
    held.pop_back();
    tests.clear();
    is_deferred = true;
  }
  if (is_deferred && waits_for_renames(stake)) return false;
  std::optional<Timing> timing = timing_of(change);
  if (!timing) return false;
  if (is_deferred) {
    if (auto* check = std::get_if<AddCheck>(&change); check && !mending.statements.empty()) {
      loosen_enum(*check);
    }
    defer(change, target, mending);
    timing = std::max(*timing, Timing::AfterRows);
  }
  if (is_a<RenameValue>(change)) awaited_.push_back(stake.column);
  if (is_a<DropColumn, DropTable>(change)) timing = Timing::Drop;
  for (const RowTest& test : tests) {
    if (!test.check) continue;
    context_.plan.row_checks.push_back(*test.check);
    context_.plan.row_checks.back().late_verdict = {declared_.name, column_of(change), test.level,
                                                    test.reason, "did not " + describe(change)};
  }
  edit_.add(std::move(change));
  job_split_.record(edit_, is_late && timing < Timing::Job ? Timing::Late : *timing);
  return true;
}

bool TablePlanner::passes(const Stake& stake, const RowTest& test, bool has_sql) {
  if (!test.check || !context_.counter) return true;
  const auto hold_for = [&](Obstacle why) {
    why.level = std::max(test.level, stake.level);
    return hold(stake, why);
  };
  if (const std::optional<Obstacle>& hidden = edit_.after.lacks().rows) return hold_for(*hidden);
  // A skipped change comes up at every boot, and nobody reads the number.
  const bool counts = test.level == Level::Blocked || context_.policy.counts_skipped ||
                      edit_.after.storage.estimated_rows < kRowsQuickToCount;
  std::int64_t offenders = 0;
  try {
    offenders = context_.counter(counts ? test.check->count : first_offender_sql(*test.check));
  } catch (const QueryRefusal& refusal) {
    if (!has_sql) throw;
    return hold(stake,
                format("the server cannot run its SQL on the rows: {}; correct it, or run again if "
                       "it needs what this run adds",
                       refusal.cause));
  }
  if (offenders == 0) return true;
  hold_for({format("the table has {} {}; {}", counts ? counted(offenders, "row") : "rows",
                   test.check->offence, test.advice),
            {},
            test.reason});
  Held& held = context_.plan.held.back();
  if (counts) held.rows = offenders;
  held.query = test.check->list;
  if (test.fix_request) held.needs(*test.fix_request);
  return false;
}

std::optional<Obstacle> TablePlanner::obstacle_on(const LiveTable& table,
                                                  const Change& change) const {
  const auto* retirement = std::get_if<RetireName>(&change);
  std::optional<Obstacle> loss =
      retirement ? loss_of(*retirement, table, declared_, context_.dialect) : std::nullopt;
  if (loss) loss->level = level_of(change, table);
  const std::string sql = join(sql_in(change, context_.dialect.name()), ",");
  if (!loss) loss = missing_column(names_used(sql, context_.dialect.name(), column_names_), table);
  if (!loss) loss = obstacle_of(change, table, context_.dialect);
  if (!loss) loss = awaited_type(change, table, declared_);
  return loss ? loss
              : missing_function(change, context_.extensions, context_.dialect, context_.counter);
}

Stake TablePlanner::stake_of(const Change& change) const {
  return {describe(change), column_of(change), level_of(change, edit_.after),
          is_a<ChangeType, ChangeNullable, ChangeDefault>(change)};
}

bool TablePlanner::hold(const Stake& stake, const Obstacle& obstacle) {
  const DeclaredColumn* column = declared_.column(stake.column);
  const bool is_forced =
      obstacle.level == Level::Skipped && column && column->is_forced && stake.is_of_column;
  context_.plan.held.push_back(
      {.table = declared_.name,
       .column = stake.column,
       .level = obstacle.level,
       .reason = obstacle.reason,
       .message = format(
           "did not {}: {}{}", stake.change, obstacle.why,
           is_forced ? ". Befly's own sync will try it, unless --fail-on skipped stops the boot"
                     : ""),
       .fix = fix_of(obstacle, context_.dialect)});
  return false;
}

bool TablePlanner::hold(const Change& change, Obstacle obstacle) {
  const auto* retirement = std::get_if<RetireName>(&change);
  const bool can_wait = is_a<DropColumn>(change) || (retirement && !retirement->checks.empty());
  if (is_a<UnparkChecks>(change) || (can_wait && obstacle.reason == Reason::Blocking)) {
    obstacle.level = Level::Skipped;
  }
  const Stake stake = stake_of(change);
  if (obstacle.reason != Reason::Superseded) obstacle.level = std::max(obstacle.level, stake.level);
  return hold(stake, obstacle);
}

bool TablePlanner::hold(const Change& change, Level level, Reason reason, std::string_view why) {
  Obstacle obstacle(std::string(why), {}, reason);
  obstacle.level = level;
  return hold(change, std::move(obstacle));
}

}  // namespace ts
