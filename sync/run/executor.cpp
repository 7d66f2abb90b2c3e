#include "sync/run/executor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "schema/lists.hpp"
#include "sync/plan/row_checks.hpp"
#include "sync/run/pt_osc.hpp"

namespace ts {
namespace {

using fmt::format;
using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr int kRowsPerBatch = 1000;

Step joined(std::span<const Step> steps) {
  Step all = steps.front();
  for (const Step& step : steps.subspan(1)) append(all.statements, step.statements);
  if (steps.size() > 1) all.summary.push_back(format("and {} more tables", steps.size() - 1));
  return all;
}

}  // namespace

void Executor::run(std::span<const Step> steps, std::optional<std::int64_t> max_blocking_rows) {
  throw_if_stopped(run_options_);
  const Step step = joined(steps);
  step_start_ = Clock::now();
  report(Progress::Kind::Started, step);
  connection_.on_tick([&] { report(Progress::Kind::Running, step); });
  try {
    run_step(step, max_blocking_rows);
  } catch (const DatabaseError& error) {
    connection_.on_tick({});
    clean_up(step.undo_on_failure, error);
    throw error.within(format("{}: {}", step.table, join(step.summary, ", ")));
  }
  connection_.on_tick({});
  report(Progress::Kind::Finished, step);
}

void Executor::run_step(const Step& step, std::optional<std::int64_t> max_blocking_rows) {
  if (step.handover) return hand_over(step, *step.handover);
  if (step.batching) return run_in_batches(step, *step.batching);
  run_with_fallbacks(step, max_blocking_rows);
  if (step.verification) verify(step, *step.verification);
}

void Executor::run_with_fallbacks(const Step& step, std::optional<std::int64_t> max_blocking_rows) {
  std::string refusal;
  for (std::size_t form = 0; form <= step.fallbacks.size(); ++form) {
    try {
      return run_form(step, form == 0 ? step.statements : step.fallbacks[form - 1]);
    } catch (const DatabaseError& error) {
      // A plan may have been made by an account with more rights.
      const bool has_other_way =
          error.fault() == Fault::Algorithm || (error.fault() == Fault::Denied && step.locks_table);
      if (!has_other_way || (form == step.fallbacks.size() && !step.last_resort)) throw;
      if (refusal.empty()) refusal = error.what();
    }
  }
  const LastResort copy = step.last_resort.value_or(LastResort());
  const RowCounter counter = [&](const std::string& query) {
    std::int64_t count = 0;
    with_retries(step.table, [&](const Backoff&) { count = session_.count(query); });
    return count;
  };
  if (max_blocking_rows && has_more_rows(copy.table, *max_blocking_rows, counter)) {
    throw DatabaseError(Fault::Other,
                        format("{}. A copy would stop writes while it goes through more than {}; "
                               "run it in a quiet hour with --allow-blocking",
                               refusal, counted(*max_blocking_rows, "row")));
  }
  run_form(step, copy.statements);
}

void Executor::run_form(const Step& step, const Strings& statements) {
  bool is_retry = false;
  with_retries(step.table, [&](const Backoff& backoff) {
    try_once(step, statements, backoff, std::exchange(is_retry, true));
  });
}

void Executor::with_retries(const std::string& table,
                            const std::function<void(const Backoff&)>& attempt) {
  // Each try can hold up the table's users for the lock timeout, so the pauses outgrow it.
  Backoff backoff(run_options_,
                  std::clamp<std::chrono::milliseconds>(run_options_.lock_timeout * 4, 1s, 20s),
                  wait_);
  while (true) {
    try {
      return attempt(backoff);
    } catch (const DatabaseError& error) {
      if (error.fault() != Fault::Busy) throw;
    }
    const std::string holders = table.empty() ? "" : session_.who_holds(table);
    const std::string lock = "a lock" + (holders.empty() ? "" : " held by " + holders);
    if (backoff.pause(table, lock)) continue;
    // One open transaction may hold many tables, and the run must not wait it out for each.
    const std::chrono::milliseconds waited =
        std::exchange(wait_, std::min(wait_, run_options_.lock_timeout * 2));
    throw DatabaseError(Fault::Busy, format("gave up after {} of waiting for {}; end that "
                                            "transaction, or give a longer --wait",
                                            describe(waited), lock));
  }
}

void Executor::try_once(const Step& step, const Strings& statements, const Backoff& backoff,
                        bool is_retry) {
  const auto set_timeout = [&](std::chrono::milliseconds timeout) {
    if (step.waits_aside) connection_.run(session_.dialect().prologue(timeout.count()));
  };
  try {
    set_timeout(std::max(backoff.left(), run_options_.lock_timeout));
    // What held up the last try may have held up its cleanup too.
    for (const std::string& statement : is_retry&& step.waits_aside ? step.cleanup : Strings())
      connection_.run({statement});
    if (step.transactional) {
      connection_.run(statements);
    } else {
      for (const std::string& statement : statements) connection_.run({statement});
    }
  } catch (const DatabaseError& error) {
    if (step.waits_aside)
      clean_up(session_.dialect().prologue(run_options_.lock_timeout.count()), error);
    clean_up(step.cleanup, error);
    throw;
  }
  set_timeout(run_options_.lock_timeout);
}

// What cannot be put right here stays in the catalog, where the next run finds it.
void Executor::clean_up(const Strings& statements, const DatabaseError& cause) {
  if (cause.fault() == Fault::Lost) return;
  if (cause.fault() == Fault::Cancelled) connection_.start_cleaning_up();
  for (const std::string& statement : statements) {
    try {
      connection_.run({statement});
    } catch (const DatabaseError& error) {
      if (error.fault() == Fault::Lost) return;
    }
  }
}

void Executor::run_in_batches(const Step& step, const Batching& batching) {
  const std::string& key = batching.key;
  std::string rest = "1 = 1";
  for (bool more = true; more;) {
    throw_if_stopped(run_options_);
    report(Progress::Kind::Running, step);
    with_retries(step.table, [&](const Backoff&) {
      const Rows next =
          connection_.query(format("SELECT {0} FROM {1} WHERE {2} ORDER BY {0} LIMIT 1 OFFSET {3}",
                                   key, batching.table, rest, kRowsPerBatch));
      const std::string end = next.empty() ? "" : next.first().text(0);
      const std::string range = end.empty() ? rest : format("{} AND {} < {}", rest, key, end);
      connection_.run({format("{} AND {}", step.statements.front(), range)});
      more = !end.empty();
      rest = format("{} >= {}", key, end);
    });
  }
}

void Executor::hand_over(const Step& step, const Handover& handover) {
  const auto clear_leftovers = [&] {
    with_retries(step.table, [&](const Backoff&) { session_.clear_leftovers(); });
  };
  Clock::time_point last_word = Clock::now();
  const auto tick = [&] {
    report(Progress::Kind::Running, step);
    throw_if_stopped(run_options_);
    if (Clock::now() - last_word < 2s) return;
    connection_.run({"SELECT 1"});  // the run's lock lives only as long as this connection
    last_word = Clock::now();
  };
  try {
    run_pt_osc(address_, step.table, handover, session_.pt_osc_settings(), run_options_, tick);
    with_retries(step.table, [&](const Backoff&) { session_.verify_copy(step.table, handover); });
    // While the swap waits for its lock, anyone may change the table, so each try looks again.
    bool is_retry = false;
    with_retries(step.table, [&](const Backoff&) {
      if (std::exchange(is_retry, true)) session_.verify_copy(step.table, handover);
      session_.swap_copy(step.table, handover);
    });
  } catch (const DatabaseError& error) {
    if (error.fault() == Fault::Cancelled) connection_.start_cleaning_up();
    try {
      if (error.fault() != Fault::Lost) clear_leftovers();
    } catch (const DatabaseError&) {
      // The next run tries again, and the first error is the one to tell.
    }
    throw;
  }
  clear_leftovers();
}

void Executor::verify(const Step& step, const Verification& verification) {
  const auto undo = [&] {
    connection_.start_cleaning_up();
    with_retries(step.table, [&](const Backoff&) { connection_.run(verification.undo); });
  };
  std::int64_t offenders = 0;
  try {
    with_retries(step.table, [&](const Backoff&) {
      offenders = connection_.query(verification.count).first().number(0);
    });
  } catch (const DatabaseError& error) {
    if (error.fault() != Fault::Lost) undo();
    throw;
  }
  if (offenders == 0) return;
  undo();
  throw DatabaseError(Fault::Other, format("{} against it came in meanwhile, so it was taken back",
                                           counted(offenders, "row")));
}

void Executor::report(Progress::Kind kind, const Step& step) const {
  if (!run_options_.on_progress) return;
  run_options_.on_progress(
      {kind, step.table, join(step.summary, ", "),
       std::chrono::duration_cast<std::chrono::milliseconds>(Clock::now() - step_start_)});
}

}  // namespace ts
