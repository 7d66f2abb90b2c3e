// TablePlanner's way with a change that would stop writes: a job, the row limit, or neither.
#include <fmt/core.h>

#include "sync/plan/behaviour/archives.hpp"
#include "sync/plan/policy/levels.hpp"
#include "sync/plan/policy/obstacles.hpp"
#include "sync/plan/policy/table_planner.hpp"

namespace ts {
namespace {

constexpr std::string_view kJobIsPaused =
    "a job on the table is paused; a run with --online goes on with it";

// Whether the helpers of a paused job would break, or enforce a rule that is gone.
bool disturbs(const Change& change, const LiveTable& table) {
  const bool has_copy = has_any(
      table.helpers, [](const Helper& helper) { return helper.kind == Helper::Kind::Table; });
  return has_copy ||
         !is_a<AddColumn, CreateIndex, ChangeComment, ChangeDefault, ChangeTableComment>(change);
}

// A view that was made with `SELECT *` while the job ran has the shadow too.
std::optional<Obstacle> user_of(const std::vector<Helper>& helpers, const LiveTable& table) {
  for (const Helper& helper : helpers) {
    if (const Dependent* view = table.dependent(Dependent::Kind::View, helper.name)) {
      return fmt::format("the {} uses a shadow column; make it anew without {}", view->label,
                         helper.name);
    }
  }
  return std::nullopt;
}

bool is_retyped_late(const Change& change, const DeclaredTable& declared, const Plan& plan) {
  if (!declared.archive_of.empty()) return trails_source(change);
  const auto* type = std::get_if<ChangeType>(&change);
  return type && std::ranges::count(plan.late_columns, Reference{declared.name, type->column}) > 0;
}

// An archive's job serves a change of its source, which this run may lack the flags for.
bool awaits_source(const DeclaredTable& declared, const std::vector<Held>& held) {
  return has_any(held, [&](const Held& item) {
    return item.table == declared.archive_of &&
           (item.reason == Reason::Blocking || item.reason == Reason::InProgress ||
            item.reason == Reason::Shrink);
  });
}

bool stops_writes(const std::vector<Step>& steps) {
  return has_any(steps, [](const Step& step) { return step.has(Hazard::BlocksWrites); });
}

// Such a job has only its helpers left to remove, and nothing else may alter the table before that.
bool is_swapped(const LiveTable& table) {
  return has_any(table.helpers, [](const Helper& helper) { return !helper.counterpart.empty(); });
}

// Nobody can go on with it.
bool is_job_over(const LiveTable& table) { return is_swapped(table) || table.has_broken_job; }

void tell_of_lost_job(const std::string& table, std::vector<Held>& held) {
  for (Held& item : held) {
    if (item.table != table || item.reason != Reason::InProgress) continue;
    item.message = replace_all(item.message, kJobIsPaused,
                               "this run changes the table under its paused job, and so removes "
                               "that; a run with --online starts it again");
  }
}

Step takeover_step(const LiveTable& table) {
  return {.kind = BriefStep{.is_transaction = false},
          .phase = Phase::DropConstraints,
          .summary = {"take over the triggers that another account made"},
          .statements = table.takeover};
}

void mark_awaited(std::vector<Step>& steps, const TableEdit& edit) {
  const bool is_awaited = has_any(edit.changes, [&](const Change& change) {
    return level_of(change, edit.after) == Level::Blocked;
  });
  for (Step& step : steps) step.is_awaited = is_awaited;
}

}  // namespace

std::optional<Timing> TablePlanner::timing_of(const Change& change) {
  const Policy& policy = context_.policy;
  const Dialect& dialect = context_.dialect;
  if (edit_.before && dialect.capabilities().cluster == Cluster::MultiPrimaryGroup &&
      needs_single_writer(change) && !policy.single_writer) {
    hold(change, Level::Blocked, Reason::Blocking,
         "a write on another member meanwhile could stop the group's members; send all writes to "
         "this one, and give --single-writer");
    return std::nullopt;
  }
  if (disturbs(change, edit_.after) &&
      has_any(paused_, [&](const Change& earlier) { return must_follow(change, earlier); })) {
    hold_for_paused_job(change);
    return std::nullopt;
  }
  if (as_mirror(change)) return admits_mirror(change) ? std::optional(Timing::Job) : std::nullopt;
  const bool is_late = is_retyped_late(change, declared_, context_.plan) && dialect.jobs();
  const Timing usual = is_late ? Timing::Late : job_split_.timing_of(change, edit_);
  const bool wants_job = policy.online && dialect.jobs();
  if (!edit_.before || !context_.counter || (policy.allow_blocking && !wants_job)) return usual;
  TableEdit alone = edit_of(edit_.after);
  alone.add(change);
  StepOptions options = context_.step_options();
  options.online_copy = !wants_job;
  if (!stops_writes(dialect.steps(alone, options))) return usual;
  if (!wants_job) return passes_row_limit(change) ? std::optional(usual) : std::nullopt;

  const bool is_empty = !has_begun_job() && !edit_.after.lacks().rows &&
                        !has_more_rows(dialect.table_sql(edit_.before->name), 0, context_.counter);
  std::optional<Obstacle> why = is_empty ? std::nullopt : job_obstacle(change);
  if (is_empty || (why && policy.allow_blocking)) return usual;
  if (!why) return Timing::Job;
  // A change that needs no job on other servers is no worse off with --online than without.
  if (dialect.bug_against(change, alone.after) && !has_begun_job() && !is_large()) return usual;
  why->why = fmt::format(
      "it would stop writes, and cannot be made online: {}. --allow-blocking makes "
      "it anyway",
      why->why);
  if (why->reason != Reason::Permission) why->reason = Reason::Blocking;
  hold(change, *why);
  return std::nullopt;
}

bool TablePlanner::admits_mirror(const Change& change) {
  if (const std::optional<Obstacle> why = job_obstacle(change)) return hold(change, *why);
  if (!context_.counter || context_.policy.allow_blocking) return true;
  return !stops_writes(context_.dialect.jobs()->steps(job_with(change))) ||
         passes_row_limit(change);
}

TableEdit TablePlanner::job_with(const Change& change) const {
  TableEdit edit = edit_;
  JobSplit job_split = job_split_;
  edit.add(change);
  job_split.record(edit, Timing::Job);
  return job_split.split(edit, context_.dialect).jobs.back();
}

std::optional<Obstacle> TablePlanner::job_obstacle(const Change& change) const {
  const auto* index = std::get_if<CreateIndex>(&change);
  const auto* check = std::get_if<AddCheck>(&change);
  const auto* type = std::get_if<ChangeType>(&change);
  const bool is_of_spec =
      type && declared_.spec &&
      (type->recollates() || !declared_.column(type->column)->type_name.empty());
  if (is_a<DropColumn, ChangeFormula, ChangeTableCollation>(change) || (index && index->replaces) ||
      (check && check->is_edit) || is_of_spec) {
    return "no job makes such a change";
  }
  if (!declared_.archive_of.empty() && trails_source(change)) {
    const ColumnType& from = std::get<ChangeType>(change).from;
    if (!from.is_string() && !from.is_number()) {
      return fmt::format("until its end, the column could not take the deleted rows of {}",
                         declared_.archive_of);
    }
  }
  return context_.dialect.jobs()->obstacle(job_with(change));
}

bool TablePlanner::has_begun_job() const {
  return !is_job_over(edit_.after) &&
         has_any(edit_.after.helpers, [](const Helper& helper) { return !is_of_pair(helper.job); });
}

// Or its rows cannot be counted.
bool TablePlanner::is_large() {
  if (!is_large_) {
    const std::string& name = edit_.before ? edit_.before->name : edit_.after.name;
    is_large_ = edit_.after.lacks().rows ||
                has_more_rows(context_.dialect.table_sql(name), context_.policy.max_blocking_rows,
                              context_.counter);
  }
  return *is_large_;
}

bool TablePlanner::hold_for_paused_job(const Change& change) {
  return hold(change, Level::Skipped, Reason::InProgress, kJobIsPaused);
}

bool TablePlanner::passes_row_limit(const Change& change) {
  const Dialect& dialect = context_.dialect;
  if (has_begun_job()) {
    paused_.push_back(change);
    return hold_for_paused_job(change);
  }
  if (std::optional<Obstacle> hidden = edit_.after.lacks().rows) {
    hidden->why = "it stops writes, and the table's size is unknown: " + hidden->why;
    return hold(change, *hidden);
  }
  if (!is_large()) return true;
  const Cluster cluster = dialect.capabilities().cluster;
  Obstacle obstacle(
      fmt::format("it stops {} while it goes through more than {}; run it in a quiet "
                  "hour with --allow-blocking{}",
                  cluster == Cluster::Galera ? "all writes of the cluster" : "writes",
                  counted(context_.policy.max_blocking_rows, "row"),
                  dialect.jobs() && !has_many_writers(cluster) ? ", or try --online" : ""),
      {}, Reason::Blocking);
  if (auto online = dialect.online_obstacle(change, edit_.after, context_.step_options())) {
    obstacle.why += ". It is not online because " + online->why;
    obstacle.fix = std::move(online->fix);
    obstacle.grants = std::move(online->grants);
  }
  LiveTable changed = edit_.after;
  apply_change(change, changed);
  if (const auto bug = dialect.bug_against(change, changed)) obstacle.why += ". Also, " + *bug;
  return hold(change, obstacle);
}

std::vector<Step> TablePlanner::steps() {
  std::vector<Step> steps = change_steps();
  if (!edit_.before) return steps;
  report_faulty_triggers(edit_.after);
  Strings leftovers = edit_.before->fill_triggers;
  std::erase_if(leftovers, [&](const std::string& name) { return contains(kept_triggers_, name); });
  if (!context_.verdicts.of(declared_.name).is_superseded || !edit_.changes.empty()) {
    for (Step& step : trigger_removals(edit_.before->name, leftovers, Phase::DropConstraints)) {
      steps.insert(steps.begin(), std::move(step));
    }
  }
  if (!edit_.before->takeover.empty() && !running_job()) {
    steps.insert(steps.begin(), takeover_step(*edit_.before));
  }
  return steps;
}

void TablePlanner::report_faulty_triggers(const LiveTable& table) {
  const auto report = [&](const Obstacle& fault) {
    context_.plan.held.push_back(
        held_by(fault, declared_.name, "its triggers fail: ", context_.dialect));
  };
  if (table.trigger_fault) report(*table.trigger_fault);
  for (const NamePair& pair : table.pairs) {
    if (pair.has_triggers) continue;
    report({fmt::format("one that keeps {} and {} equal is gone or disabled; run the fix, and then "
                        "correct any row in which the two differ",
                        pair.old_name, pair.new_name),
            context_.dialect.jobs()->pair_triggers(table, pair)});
  }
}

std::vector<Step> TablePlanner::change_steps() {
  const Dialect& dialect = context_.dialect;
  if (job_split_.is_empty()) {
    std::vector<Step> steps = removal_steps({});
    if (!edit_.changes.empty()) append(steps, dialect.steps(edit_, context_.step_options()));
    return steps;
  }
  SplitEdit parts = job_split_.split(edit_, dialect);
  Strings resumed;
  for (const TableEdit& job : parts.jobs) resumed.push_back(dialect.jobs()->resumable(job));
  std::vector<Step> steps = removal_steps(resumed);
  if (!parts.early.changes.empty()) {
    append(steps, dialect.steps(parts.early, context_.step_options()));
  }
  append(steps, trigger_removals(declared_.name, kept_triggers_, Phase::EndFills));
  append(steps, last_tests_);
  for (const auto& [timing, part] : parts.between) {
    std::vector<Step> more =
        timing == Timing::AfterRows ? later_steps(part, Phase::AfterRows, Phase::KeysAfterRows)
        : timing == Timing::Drop    ? later_steps(part, Phase::Drop, Phase::Drop)
                                    : later_steps(part, Phase::EndFills, Phase::EndFills);
    if (timing == Timing::Drop) finish_drops(more);
    append(steps, std::move(more));
  }
  for (TableEdit& job : parts.jobs) {
    const auto is_removed = [&](const Helper& helper) { return !contains(resumed, helper.job); };
    std::erase_if(job.after.helpers, is_removed);
    if (job.before) job.before->helpers = job.after.helpers;
    std::vector<Step> more = dialect.jobs()->steps(job);
    mark_awaited(more, job);
    append(steps, std::move(more));
  }
  if (!parts.late.changes.empty()) {
    append(steps, later_steps(parts.late, Phase::AfterJobs, Phase::KeysAfterJobs));
  }
  return steps;
}

std::vector<Step> TablePlanner::later_steps(const TableEdit& part, Phase phase,
                                            Phase of_keys) const {
  std::vector<Step> steps = context_.dialect.steps(part, context_.step_options());
  mark_awaited(steps, part);
  std::ranges::stable_sort(steps, {}, &Step::phase);
  for (Step& step : steps) step.phase = step.adds_keys() ? of_keys : phase;
  return steps;
}

std::vector<Step> TablePlanner::removal_steps(const Strings& resumed) {
  if (!edit_.before || edit_.before->helpers.empty()) return {};
  const LiveTable& table = *edit_.before;
  const bool is_over = is_job_over(table);
  if (!is_over && context_.verdicts.of(declared_.name).is_superseded) return {};
  const bool leaves_job =
      !is_over && (!paused_.empty() || awaits_source(declared_, context_.plan.held)) &&
      !has_any(edit_.changes, [&](const Change& change) { return disturbs(change, table); });
  std::vector<Helper> helpers = table.helpers;
  std::erase_if(helpers, [&](const Helper& helper) {
    return contains(resumed, helper.job) || (leaves_job && !is_of_pair(helper.job));
  });
  if (helpers.empty()) return {};
  std::optional<Obstacle> why = running_job();
  const bool is_told = why && has_any(context_.plan.held, [&](const Held& held) {
                         return held.table == declared_.name && held.reason == Reason::InProgress;
                       });
  if (!why) {
    why = table.lacks().altering ? table.lacks().altering : table.lacks().job;
    if (!why) why = user_of(helpers, table);
    if (!why) {
      std::vector<Step> steps = context_.dialect.jobs()->removal(table, helpers);
      if (!stops_writes(steps) || !context_.counter || context_.policy.allow_blocking ||
          !is_large()) {
        if (!leaves_job) tell_of_lost_job(declared_.name, context_.plan.held);
        return steps;
      }
      why = Obstacle(
          "this server has to copy the table for that, which stops writes; run it in a "
          "quiet hour with --allow-blocking",
          {}, Reason::Blocking);
    }
    why->level = table.has_broken_job ? Level::Blocked : Level::Skipped;
  } else if (is_told) {
    return {};
  } else if (why->level == Level::Blocked) {
    context_.plan.awaits_job = true;
  }
  context_.plan.held.push_back(
      held_by(*why, declared_.name, "did not remove the helpers of a job: ", context_.dialect));
  return {};
}

}  // namespace ts
