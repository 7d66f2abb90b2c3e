#include "sync/run/jobs/job_runner.hpp"

#include <fmt/core.h>

namespace ts {

bool JobRunner::run(std::span<const Step> steps) {
  const Step& step = steps.front();
  if (step.phase >= Phase::Job && !locks_) trade_locks();
  try {
    executor_.run(steps);
    return true;
  } catch (const Setback& setback) {
    plan_.setbacks[{step.table, setback.change}] = setback.held;
    plan_.held.push_back(setback.held);
    throw;
  } catch (const JobPaused& pause) {
    const bool is_awaited =
        has_any(std::span(&step, plan_.steps.data() + plan_.steps.size()),
                [&](const Step& later) { return later.table == step.table && later.is_awaited; });
    plan_.held.push_back(
        {step.table, "", is_awaited ? Level::Blocked : Level::Skipped, Reason::InProgress,
         fmt::format("{}: {}; the next run goes on", join(step.summary, ", "), pause.what())});
    has_paused_ = true;
    return false;
  } catch (const DatabaseError& error) {
    // After any other fault the helpers are sound, and the next run goes on from them.
    const Fault fault = error.fault();
    const bool is_final = fault == Fault::Other || fault == Fault::Denied ||
                          fault == Fault::Algorithm || fault == Fault::DiskFull;
    if (step.phase == Phase::Job && is_final) undo(step, error);
    if (fault == Fault::Other && hold_for_rows(step)) return false;
    throw;
  }
}

void JobRunner::trade_locks() {
  Strings tables;
  for (const Step& step : plan_.steps) {
    if (step.phase >= Phase::Job && !contains(tables, step.table)) tables.push_back(step.table);
  }
  locks_ = take_job_locks(session_, address_, run_options_, tables);
  session_.finish();
}

void JobRunner::undo(const Step& step, const DatabaseError& cause) {
  try {
    Catalog live = inspector_.read({step.table});
    inspector_.read_details(live, {.tables = {step.table}, .online = true});
    for (const LiveTable& table : live.tables) {
      if (table.helpers.empty()) continue;
      for (const Step& removal : session_.dialect().jobs()->removal(table, table.helpers)) {
        executor_.run({&removal, 1});
      }
    }
  } catch (const DatabaseError& error) {
    throw error.within(fmt::format("{}. Also", cause.what()));
  }
}

// A row that was written after the plan holds the change back, just as an earlier one would have.
bool JobRunner::hold_for_rows(const Step& step) {
  const auto is_retyping = [&](const Step& other) {
    return other.table == step.table && (other.has(Hazard::Converts) || other.phase == Phase::Job);
  };
  if (!has_any(std::span(&step, plan_.steps.data() + plan_.steps.size()), is_retyping)) {
    return false;
  }
  const std::size_t known = plan_.held.size();
  for (const RowCheck& check : plan_.row_checks) {
    if (check.table != step.table || !check.late_verdict) continue;
    Held held = *check.late_verdict;
    try {
      held.rows = inspector_.counter()(check.count);
    } catch (const DatabaseError& error) {
      if (error.fault() != Fault::Other) throw;  // the query has the names from before a rename
    }
    if (held.rows.value_or(0) == 0) continue;
    held.message += fmt::format(": the table now has {} {}; correct them, and run again",
                                counted(held.rows.value_or(0), "row"), check.offence);
    held.query = check.list;
    plan_.held.push_back(std::move(held));
  }
  return plan_.held.size() > known;
}

}  // namespace ts
