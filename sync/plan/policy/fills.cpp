// TablePlanner's way with a `fill`. The column starts out nullable and with no default, so that
// NULL (or a placeholder) tells the rows that await a value, also after a kill. Its rules follow
// once they all have one.
#include <fmt/core.h>

#include "schema/names.hpp"
#include "schema/sql/fragment.hpp"
#include "sync/plan/diff/diff.hpp"
#include "sync/plan/diff/resolve.hpp"
#include "sync/plan/policy/obstacles.hpp"
#include "sync/plan/policy/table_planner.hpp"

namespace ts {
namespace {

using fmt::format;

constexpr std::string_view kFillAdvice = "correct them, or the `fill`";

// How many fills of the table have to come before that of the column.
int depth_of(const std::string& column, const DeclaredTable& table, std::string_view engine) {
  std::map<std::string, int> depths;
  const std::function<int(const std::string&)> depth = [&](const std::string& name) {
    if (!depths.emplace(name, 0).second) return depths.at(name);
    for (const std::string& read : names_used(sql_for(table.transition(name)->fill, engine), engine,
                                              names_of(table.columns))) {
      if (read != name && table.transition(read)) {
        depths[name] = std::max(depths[name], depth(read) + 1);
      }
    }
    return depths.at(name);
  };
  return depth(column);
}

std::optional<Obstacle> update_obstacle(const LiveTable& table) {
  if (const JobObstacle* user =
          find_first(table.job_obstacles, std::mem_fn(&JobObstacle::is_set_off))) {
    return user->why + ", and so might change other columns; take that away until the fill has run";
  }
  const MissingRights& lacks = table.lacks();
  return lacks.rows ? lacks.rows : lacks.updating ? lacks.updating : lacks.triggers;
}

// In one transaction nobody sees a row wait, so the column's own default will do.
Default placeholder_for(const Column& column, const ColumnType& type, const Dialect& dialect) {
  if (dialect.capabilities().single_transaction) {
    return column.default_value.kind == Default::Kind::Literal ? column.default_value : Default();
  }
  const std::string text = dialect.rows().placeholder(type);
  return text.empty() ? Default() : Default::literal(text);
}

// `summary` has a place for the column's name.
Step fill_step(Step step, const std::string& column, std::string_view summary, Hazard hazard) {
  step.phase = Phase::Fill;
  step.summary = {format(fmt::runtime(summary), column)};
  step.is_awaited = true;
  step.stake = fill_stake(column);
  step.add(hazard);
  return step;
}

Step test_step(const RowCheck& check, const std::string& column) {
  Step step = fill_step({.kind = VerifyStep{check.offence}, .statements = {check.count}}, column,
                        "test the rows to fill {}", Hazard::ScansTable);
  step.stake = {.change = fill_stake(column).change,
                .column = column,
                .offence = format("{}; {}", check.offence, kFillAdvice),
                .query = check.list};
  return step;
}

}  // namespace

Stake fill_stake(const std::string& column) { return {"fill " + column, column}; }

Conversion TablePlanner::assignment_of(const DeclaredColumn& column, const std::string& sql) const {
  const bool is_lenient = context_.dialect.capabilities().is_lenient;
  return context_.dialect.rows().assignment(
      sql, is_lenient ? declared_.transition(column.name)->type : column.type);
}

Fill TablePlanner::fill_of(const PendingFill& pending, const LiveTable& table) const {
  const Dialect& dialect = context_.dialect;
  const DeclaredColumn& column = *declared_.column(pending.column);
  const Conversion way = assignment_of(column, pending.sql);
  Fill fill{.column = column.name,
            .value = way.fails.empty()
                         ? way.value
                         : format("CASE WHEN NOT ({}) THEN {} END", way.fails, way.value),
            .sources = names_used(pending.sql, dialect.name(), names_of(table.columns)),
            .follows_sources = pending.filling != Filling::Nulls};
  if (pending.filling == Filling::Placeholders) {
    const LiveColumn* live = table.column(column.name);
    const ColumnType& type = live ? live->type : column.type;
    fill.blank = dialect.default_sql(
        {.type = type, .default_value = placeholder_for(column, type, dialect)});
    fill.value = format("COALESCE({}, {})", fill.value, fill.blank);
  }
  // No trigger that acts before a write is shown a computed column.
  std::erase_if(fill.sources, [&](const std::string& name) {
    return name == column.name || table.column(name)->computed;
  });
  return fill;
}

std::optional<RowCheck> TablePlanner::misfills(const PendingFill& pending,
                                               const TableEdit& edit) const {
  const Dialect& dialect = context_.dialect;
  const DeclaredColumn& field = *declared_.column(pending.column);
  DeclaredColumn column = field;
  if (dialect.capabilities().is_lenient) column.type = declared_.transition(column.name)->type;
  column.nullable = column.nullable && pending.filling != Filling::Placeholders;
  return RowChecks(edit, dialect)
      .unfilled(column, pending.sql, assignment_of(field, pending.sql).fails,
                edit.old_column(column.name)
                    ? fill_of(pending, edit.after).awaits(dialect.quote(column.name))
                    : "");
}

void TablePlanner::begin_fills() {
  if (!edit_.before || !declared_.archive_of.empty()) return;
  for (const DeclaredColumn& column : declared_.columns) {
    const LiveColumn* live = edit_.after.column(column.name);
    if (!live) continue;
    const Filling filling = pending_fill(edit_.after, declared_, column);
    if (filling == Filling::None && filling_of(*live) == Filling::Placeholders) {
      hold(fill_stake(column.name),
           "its fill has begun, and some rows may still have a placeholder; give the field a "
           "`fill` again");
      unfilled_.push_back(column.name);
    }
    if (filling == Filling::None) continue;
    if (filling_of(*live) == Filling::None) {
      // The change reports what else is in its way.
      const ChangeNullable change{column.name, false};
      const std::optional<RowCheck> nulls = RowChecks(edit_, context_.dialect).nulls(column.name);
      if (context_.verdicts.of(declared_.name).is_superseded || obstacle(change) ||
          edit_.after.lacks().rows ||
          (nulls && context_.counter && context_.counter(first_offender_sql(*nulls)) == 0)) {
        continue;
      }
    }
    if (!admit_fill(column, filling)) unfilled_.push_back(column.name);
  }
}

bool TablePlanner::admit_fill(const DeclaredColumn& column, Filling filling) {
  const Dialect& dialect = context_.dialect;
  const Stake stake = fill_stake(column.name);
  const std::string sql = sql_for(declared_.transition(column.name)->fill, dialect.name());
  if (sql.empty()) return hold(stake, format("its `fill` has no SQL for {}", dialect.name()));
  if (is_set_back(stake.change) || waits_for_renames(stake)) return false;
  if (const std::optional<Obstacle> job = running_job(); job || has_begun_job()) {
    context_.plan.awaits_job = context_.plan.awaits_job || job;
    return hold(stake, {"a job on the table has to end first", {}, Reason::InProgress});
  }
  if (const std::optional<Obstacle> why = update_obstacle(edit_.after)) return hold(stake, *why);
  if (context_.counter && !context_.policy.allow_blocking &&
      dialect.rows().fill(edit_.after, {column.name, sql}).has(Hazard::BlocksWrites) &&
      is_large()) {
    return hold(
        stake,
        {format(
             "it takes one statement here, which stops writes while it goes through more than {}; "
             "run it in a quiet hour with --allow-blocking",
             counted(context_.policy.max_blocking_rows, "row")),
         {},
         Reason::Blocking});
  }

  const LiveColumn* live = edit_.after.column(column.name);
  const bool is_new = live == nullptr;
  // An archive would take a placeholder for a value.
  const bool is_archived = declared_.behaviour && !declared_.behaviour->triggers.archive.empty();
  const bool is_tested = can_foresee(column.name, sql);
  // With no mark, only a test ahead of the column keeps a placeholder from staying.
  const bool is_safe = !is_archived && (is_tested || !dialect.capabilities().single_transaction);
  const Default placeholder = is_new && !column.nullable && is_safe
                                  ? placeholder_for(column, column.type, dialect)
                                  : Default();
  const PendingFill pending{column.name, sql,
                            placeholder.is_none() ? filling : Filling::Placeholders, is_tested};
  const std::optional<RowCheck> check = pending.is_tested ? misfills(pending, edit_) : std::nullopt;
  if (!passes(stake, {.check = check, .advice = kFillAdvice}, true)) return false;

  LiveColumn bare = live ? *live : as_created(column);
  // One transaction leaves nothing to resume.
  if (!dialect.capabilities().single_transaction) {
    bare.comment = marked_comment(bare, pending.filling);
  }
  if (is_new) {
    bare.nullable = placeholder.is_none();
    bare.default_value = placeholder;
    const AddColumn addition{bare};
    if (const std::optional<Obstacle> why = obstacle(addition)) return hold(addition, *why);
    if (!admit(addition)) return false;
  } else if (bare.comment != live->comment && !consider(ChangeComment{column.name, bare.comment})) {
    return hold(stake, "its comment has to show that it is being filled");
  }
  if (check) context_.plan.row_checks.push_back(*check);
  fills_.push_back(pending);
  awaited_.push_back(column.name);
  if (is_new && bare.nullable != column.nullable) consider(ChangeNullable{column.name, false});
  if (is_new && bare.default_value != column.default_value) {
    consider(ChangeDefault{column.name, column.default_value});
  }
  return true;
}

// No query can tell yet what a fill gives for columns or tables that the run changes first.
bool TablePlanner::can_foresee(const std::string& column, const std::string& sql) const {
  const auto is_changed = [&](const std::string& name) {
    const LiveColumn* own = edit_.old_column(name);
    const DeclaredColumn& field = *declared_.column(name);
    return name != column &&
           (!own || compare_types(own->type, field.type) == TypeStep::Incompatible ||
            pending_fill(*edit_.before, declared_, field) != Filling::None);
  };
  const auto is_read = [&](const std::string& name) {
    return name != declared_.name && mentions(sql, name);
  };
  return !has_any(context_.changing, is_read) &&
         !has_any(names_used(sql, context_.dialect.name(), names_of(declared_.columns)),
                  is_changed);
}

void TablePlanner::end_fills() {
  if (fills_.empty()) return;
  const LiveTable early = job_split_.rest_of(edit_).before.value_or(LiveTable());
  for (const PendingFill& fill : fills_) {
    context_.row_work.push_back({declared_.name, fill.column, fill.sql, fill_steps(fill, early)});
    const LiveColumn& column = *edit_.after.column(fill.column);
    if (filling_of(column) == Filling::None) continue;
    const std::string comment = comment_for(column, *declared_.column(fill.column));
    edit_.add(ChangeComment{fill.column, comment});
    job_split_.record(edit_, Timing::EndFills);
  }
}

// `table` is as the early changes leave it.
std::vector<Step> TablePlanner::fill_steps(const PendingFill& pending, const LiveTable& table) {
  const Dialect& dialect = context_.dialect;
  const RowDialect& rows = dialect.rows();
  const std::string& name = pending.column;
  const Fill fill = fill_of(pending, table);
  std::vector<Step> steps;
  if (!pending.is_tested) {
    steps.push_back(test_step(misfills(pending, edit_of(table)).value_or(RowCheck()), name));
  }

  const auto type_of = [&](const std::string& column) {
    return describe(table.column(column)->type);
  };
  const std::string content = format("{} {} {} {} {}", table.name, name, fill.value, type_of(name),
                                     join(fill.sources, " ", type_of));
  const std::vector<FillTrigger> triggers = rows.fill_triggers(
      table, fill,
      format("{}{:03}_{}", kFillTriggerPrefix, depth_of(name, declared_, dialect.name()),
             stable_hash(content, 16)));
  Step making = fill_step({.kind = rows.trigger_step()}, name, "add the triggers of the fill of {}",
                          Hazard::AddsTriggers);
  for (const FillTrigger& trigger : triggers) {
    kept_triggers_.push_back(trigger.name);
    if (!contains(table.fill_triggers, trigger.name)) append(making.statements, trigger.statements);
  }
  if (!making.statements.empty()) steps.push_back(std::move(making));

  Step pass = fill_step(rows.fill(table, fill), name, "fill {}", Hazard::UpdatesRows);
  pass.is_safe_point = pass.as<FillStep>() != nullptr;
  if (!pass.is_safe_point) pass.quiet_statements = pass.statements.size();
  steps.push_back(pass);
  if (dialect.capabilities().single_transaction) return steps;

  // Where no trigger fills a new row, the last default ends the supply of blanks.
  const auto is_unseen = [&](const std::string& column) {
    return table.column(column)->computed ||
           (table.column(column)->generates_ids && !rows.shows_new_ids());
  };
  if (triggers.empty() ||
      has_any(own_names_used(pending.sql, dialect.name(), table.name, names_of(table.columns)),
              is_unseen)) {
    TableEdit edit = edit_of(table);
    edit.add(ChangeDefault{name, edit_.after.column(name)->default_value});
    const bool has_it = edit.after.column(name)->default_value == table.column(name)->default_value;
    for (Step& step : has_it ? std::vector<Step>() : later_steps(edit, Phase::Fill, Phase::Fill)) {
      steps.push_back(std::move(step));
    }
    pass.summary = {format("fill {} in the rows that were written meanwhile", name)};
    steps.push_back(pass);
  }

  // A row that came to misfit after the first test was left out. NOT NULL has a test of its own.
  const DeclaredColumn& column = *declared_.column(name);
  if (pending.filling == Filling::Placeholders) {
    const std::string left =
        format("FROM {} WHERE {}", dialect.table_sql(table.name), fill.awaits(dialect.quote(name)));
    last_tests_.push_back(test_step({table.name, "that it has left without a value",
                                     "SELECT COUNT(*) " + left, "SELECT * " + left},
                                    name));
  } else if (column.nullable && !assignment_of(column, pending.sql).fails.empty()) {
    last_tests_.push_back(test_step(misfills(pending, edit_of(table)).value_or(RowCheck()), name));
  }
  for (Step& test : last_tests_) test.phase = Phase::EndFills;
  return steps;
}

std::vector<Step> TablePlanner::trigger_removals(const std::string& table, const Strings& names,
                                                 Phase phase) const {
  if (names.empty()) return {};
  Step step{.kind = context_.dialect.rows().trigger_step(),
            .phase = phase,
            .summary = {"drop the triggers of the fill"},
            .is_awaited = true};
  for (const std::string& name : names) {
    append(step.statements, context_.dialect.rows().trigger_removal(table, name));
  }
  return {step};
}

}  // namespace ts
