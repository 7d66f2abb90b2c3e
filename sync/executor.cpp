#include "sync/executor.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "schema/lists.hpp"
#include "sync/online_tool.hpp"

namespace ts {
namespace {

using fmt::format;
using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

// Every new table takes some ten of PostgreSQL's shared lock slots until the commit.
constexpr std::size_t kStepsPerCommit = 50;
constexpr int kRowsPerBatch = 1000;

std::size_t count_sharing(std::span<const Step> steps) {
  std::size_t count = 0;
  while (count < std::min(steps.size(), kStepsPerCommit) && steps[count].shares_commit) ++count;
  return std::max<std::size_t>(count, 1);
}

Step joined(std::span<const Step> steps) {
  Step all = steps.front();
  for (const Step& step : steps.subspan(1)) append(all.statements, step.statements);
  if (steps.size() > 1) all.summary.push_back(format("and {} more tables", steps.size() - 1));
  return all;
}

}  // namespace

void Executor::run(std::span<const Step> steps, std::size_t& applied) {
  while (applied < steps.size()) {
    heed_stop(conduct_);
    const auto group = steps.subspan(applied, count_sharing(steps.subspan(applied)));
    const Step step = joined(group);
    step_start_ = Clock::now();
    report(Progress::Kind::Started, step);
    connection_.on_tick([&] { report(Progress::Kind::Running, step); });
    try {
      run_step(step);
    } catch (const DatabaseError& error) {
      connection_.on_tick({});
      clean_up(step.retreat, error);
      throw error.within(format("{}: {}", step.table, join(step.summary, ", ")));
    }
    connection_.on_tick({});
    applied += group.size();
    report(Progress::Kind::Finished, step);
  }
}

void Executor::run_step(const Step& step) {
  if (step.handover) return hand_over(step, *step.handover);
  if (step.batching) return run_in_batches(step, *step.batching);
  run_with_fallbacks(step);
  if (step.verification) verify(step, *step.verification);
}

void Executor::run_with_fallbacks(const Step& step) {
  for (std::size_t form = 0;; ++form) {
    const Strings& statements = form == 0 ? step.statements : step.fallbacks[form - 1];
    try {
      return persist(step.table, [&](const Patience& p) { try_once(step, statements, p); });
    } catch (const DatabaseError& error) {
      if (error.fault() != Fault::Algorithm || form == step.fallbacks.size()) throw;
    }
  }
}

void Executor::persist(const std::string& table,
                       const std::function<void(const Patience&)>& attempt) {
  // Each try can hold up the table's users for the lock timeout, so the pauses outgrow it.
  Patience patience(conduct_,
                    std::clamp<std::chrono::milliseconds>(conduct_.lock_timeout * 4, 1s, 20s));
  while (true) {
    try {
      return attempt(patience);
    } catch (const DatabaseError& error) {
      if (error.fault() != Fault::Busy) throw;
    }
    const std::string holders = table.empty() ? "" : session_.who_holds(table);
    const std::string lock = "a lock" + (holders.empty() ? "" : " held by " + holders);
    if (patience.pause(table, lock)) continue;
    throw DatabaseError(Fault::Busy, format("gave up after {} of waiting for {}; end that "
                                            "transaction, or give a longer --wait",
                                            describe(conduct_.wait), lock));
  }
}

void Executor::try_once(const Step& step, const Strings& statements, const Patience& patience) {
  const auto set_timeout = [&](std::chrono::milliseconds timeout) {
    if (step.waits_aside) connection_.run(session_.dialect().prologue(timeout.count()));
  };
  try {
    set_timeout(std::max(patience.left(), conduct_.lock_timeout));
    if (step.transactional) {
      connection_.run(statements);
    } else {
      for (const std::string& statement : statements) connection_.run({statement});
    }
  } catch (const DatabaseError& error) {
    if (step.waits_aside)
      clean_up(session_.dialect().prologue(conduct_.lock_timeout.count()), error);
    clean_up(step.cleanup, error);
    throw;
  }
  set_timeout(conduct_.lock_timeout);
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
    heed_stop(conduct_);
    report(Progress::Kind::Running, step);
    persist(step.table, [&](const Patience&) {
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
  Clock::time_point last_word = Clock::now();
  const auto tick = [&] {
    report(Progress::Kind::Running, step);
    heed_stop(conduct_);
    if (Clock::now() - last_word < 2s) return;
    connection_.run({"SELECT 1"});  // the run's lock lives only as long as this connection
    last_word = Clock::now();
  };
  try {
    run_online_tool(address_, step.table, handover, conduct_, tick);
  } catch (const DatabaseError&) {
    connection_.start_cleaning_up();
    try {
      session_.clear_leftovers();
    } catch (const DatabaseError&) {
      // The next run tries again, and the first error is the one to tell.
    }
    throw;
  }
}

void Executor::verify(const Step& step, const Verification& verification) {
  const auto undo = [&] {
    connection_.start_cleaning_up();
    persist(step.table, [&](const Patience&) { connection_.run(verification.undo); });
  };
  std::int64_t offenders = 0;
  try {
    persist(step.table, [&](const Patience&) {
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
  if (!conduct_.on_progress) return;
  conduct_.on_progress(
      {kind, step.table, join(step.summary, ", "),
       std::chrono::duration_cast<std::chrono::milliseconds>(Clock::now() - step_start_)});
}

}  // namespace ts
