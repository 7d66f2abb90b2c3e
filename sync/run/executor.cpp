#include "sync/run/executor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "schema/lists.hpp"
#include "sync/plan/policy/row_checks.hpp"
#include "sync/run/pt_osc.hpp"

namespace ts {
namespace {

using fmt::format;
using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

Step joined(std::span<const Step> steps) {
  Step all = steps.front();
  for (const Step& step : steps.subspan(1)) append(all.statements, step.statements);
  if (steps.size() > 1) all.summary.push_back(format("and {} more tables", steps.size() - 1));
  return all;
}

Setback setback_of(const std::string& table, const Stake& stake, const DatabaseError& error) {
  Held held{table, stake.column, Level::Blocked,
            error.fault() == Fault::Denied ? Reason::Permission : Reason::Dependency,
            format("did not {}: {}", stake.change, error.what())};
  if (const auto* refusal = dynamic_cast<const RowsRefusal*>(&error)) {
    held.level = stake.level;
    held.reason = Reason::Data;
    held.rows = refusal->rows;
    held.query = stake.query;
  }
  return {stake.change, std::move(held)};
}

}  // namespace

void Executor::run(std::span<const Step> steps) {
  throw_if_stopped(run_options_);
  const Step step = joined(steps);
  if (step.is_safe_point && !step.as<FillStep>()) pacer_.pass_safe_point();
  step_start_ = Clock::now();
  progress_ = {};
  report(Progress::Kind::Started, step);
  connection_.on_tick([&] { report(Progress::Kind::Running, step); });
  try {
    std::visit([&](const auto& kind) { this->execute(step, kind); }, step.kind);
  } catch (const JobPaused&) {
    connection_.on_tick({});
    throw;
  } catch (const DatabaseError& error) {
    connection_.on_tick({});
    clean_up(step.undo_on_failure, error);
    const bool is_final = error.fault() == Fault::Other || error.fault() == Fault::Denied;
    if (step.stake && is_final) throw setback_of(step.table, *step.stake, error);
    throw error.within(format("{}: {}", step.table, join(step.summary, ", ")));
  }
  connection_.on_tick({});
  if (step.phase == Phase::Job && !step.as<FillStep>()) pacer_.note_progress();
  report(Progress::Kind::Finished, step);
}

void Executor::execute(const Step& step, const PlainStep& /*kind*/) {
  run_with_retries(step.table, step.statements, {});
}

void Executor::execute(const Step& step, const TransactionStep& /*kind*/) {
  retrier_.run(step.table, [&](const Backoff&) { connection_.run(step.statements); });
}

void Executor::execute(const Step& step, const ConcurrentStep& kind) {
  const auto lock_timeout_sql = [&](std::chrono::milliseconds timeout) {
    return session_.dialect().prologue(timeout.count());
  };
  bool is_retry = false;
  retrier_.run(step.table, [&](const Backoff& backoff) {
    const bool may_have_leftover = std::exchange(is_retry, true);
    try {
      connection_.run(lock_timeout_sql(std::max(backoff.left(), run_options_.lock_timeout)));
      // What held up the last try may have held up its cleanup too.
      if (may_have_leftover) run_each(kind.cleanup);
      run_each(step.statements);
    } catch (const DatabaseError& error) {
      clean_up(lock_timeout_sql(run_options_.lock_timeout), error);
      clean_up(kind.cleanup, error);
      throw;
    }
    connection_.run(lock_timeout_sql(run_options_.lock_timeout));
  });
}

void Executor::execute(const Step& step, const AlterStep& kind) {
  std::string refusal;
  for (std::size_t form = 0; form <= kind.fallbacks.size(); ++form) {
    try {
      const Strings& statements = form == 0 ? step.statements : kind.fallbacks[form - 1];
      return run_with_retries(step.table, statements, kind.cleanup);
    } catch (const DatabaseError& error) {
      // A saved plan may have been made by an account that has LOCK TABLES.
      const bool has_other_way =
          error.fault() == Fault::Algorithm || (error.fault() == Fault::Denied && kind.locks_table);
      if (!has_other_way || (form == kind.fallbacks.size() && !kind.copy)) throw;
      if (refusal.empty()) refusal = error.what();
    }
  }
  const CopyFallback copy = kind.copy.value_or(CopyFallback());
  const RowCounter counter = [&](const std::string& query) {
    return retrier_.count(step.table, query);
  };
  if (max_blocking_rows_ && has_more_rows(copy.table, *max_blocking_rows_, counter)) {
    throw DatabaseError(Fault::Other,
                        format("{}. A copy would stop writes while it goes through more than {}; "
                               "run it in a quiet hour with --allow-blocking",
                               refusal, counted(*max_blocking_rows_, "row")));
  }
  run_with_retries(step.table, copy.statements, kind.cleanup);
}

void Executor::execute(const Step& step, const ForeignKeyStep& kind) {
  execute(step, kind.alter);
  const auto undo = [&] {
    connection_.start_cleaning_up();
    retrier_.run(step.table, [&](const Backoff&) { session_.connection().run(kind.undo); });
  };
  std::int64_t offenders = 0;
  try {
    offenders = retrier_.count(step.table, kind.count);
  } catch (const DatabaseError& error) {
    if (error.fault() != Fault::Lost) undo();
    throw;
  }
  if (offenders == 0) return;
  undo();
  throw DatabaseError(Fault::Other, format("{} against it came in meanwhile, so it was taken back",
                                           counted(offenders, "row")));
}

void Executor::execute(const Step& step, const RowsStep& kind) {
  const auto count = [&](const std::string& query) {
    return query.empty() ? 0 : session_.count(query);
  };
  const auto run = [&](const std::string& sql) {
    if (!sql.empty()) session_.connection().run({sql});
  };
  retrier_.run(step.table, [&](const Backoff&) {
    if (!kind.count.empty() && count(kind.count) == 0) return;
    const std::int64_t orphans = count(kind.orphans);
    try {
      run(kind.begin);
      session_.connection().run(step.statements);
      if (const std::int64_t left = count(kind.count); left > 0) {
        throw RowsRefusal(left, step.stake.value_or(Stake()).offence);
      }
      if (count(kind.orphans) > orphans) {
        throw DatabaseError(Fault::Other,
                            "it would leave a row whose foreign key matches no other; no key "
                            "cascades during a sync");
      }
      run(kind.commit);
    } catch (const DatabaseError& error) {
      if (!kind.roll_back.empty()) clean_up({kind.roll_back}, error);
      throw;
    }
  });
}

void Executor::execute(const Step& step, const PtOscStep& kind) {
  const auto clear_leftovers = [&] {
    retrier_.run(step.table, [&](const Backoff&) { session_.clear_leftovers(); });
  };
  Clock::time_point last_ping = Clock::now();
  const auto tick = [&] {
    report(Progress::Kind::Running, step);
    throw_if_stopped(run_options_);
    if (Clock::now() - last_ping < 2s) return;
    connection_.run({"SELECT 1"});  // the run's lock lives only as long as this connection
    last_ping = Clock::now();
  };
  try {
    run_pt_osc(address_, step.table, kind, session_.pt_osc_settings(), run_options_, tick);
    retrier_.run(step.table, [&](const Backoff&) { session_.verify_copy(step.table, kind); });
    // While the swap waits for its lock, anyone may change the table, so each try looks again.
    bool is_retry = false;
    retrier_.run(step.table, [&](const Backoff&) {
      if (std::exchange(is_retry, true)) session_.verify_copy(step.table, kind);
      session_.swap_copy(step.table, kind);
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

// A lock covers a state in which writes would fail, so no kill of the run may come between its
// statements.
void Executor::run_with_retries(const std::string& table, const Strings& statements,
                                const Strings& cleanup) {
  const auto locked = std::ranges::find_if(
      statements, [](const std::string& sql) { return sql.starts_with("LOCK TABLES "); });
  retrier_.run(table, [&](const Backoff&) {
    try {
      run_each({statements.begin(), locked});
      if (locked != statements.end()) session_.connection().run({locked, statements.end()});
    } catch (const DatabaseError& error) {
      clean_up(cleanup, error);
      throw;
    }
  });
}

void Executor::run_each(const Strings& statements) {
  for (const std::string& statement : statements) session_.connection().run({statement});
}

// What cannot be put right here stays in the catalog, where the next run finds it.
void Executor::clean_up(const Strings& statements, const DatabaseError& cause) {
  if (cause.fault() == Fault::Lost) return;
  if (cause.fault() == Fault::Cancelled) connection_.start_cleaning_up();
  for (const std::string& statement : statements) {
    try {
      session_.connection().run({statement});
    } catch (const DatabaseError& error) {
      if (error.fault() == Fault::Lost) return;
    }
  }
}

void Executor::report(Progress::Kind kind, const Step& step) {
  if (!run_options_.on_progress) return;
  progress_.kind = kind;
  progress_.table = step.table;
  progress_.text = join(step.summary, ", ");
  progress_.elapsed =
      std::chrono::duration_cast<std::chrono::milliseconds>(Clock::now() - step_start_);
  run_options_.on_progress(progress_);
}

}  // namespace ts
