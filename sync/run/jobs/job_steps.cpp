// Executor's way with the steps that only jobs have.
#include <fmt/core.h>

#include "dialects/jobs.hpp"
#include "sync/run/executor.hpp"

namespace ts {

void Executor::execute(const Step& step, const FillStep& /*kind*/) {
  pacer_.go_through(step, progress_, [&] { report(Progress::Kind::Running, step); });
}

void Executor::execute(const Step& step, const VerifyStep& kind) {
  const std::int64_t offenders =
      kind.by_range
          ? pacer_.go_through(step, progress_, [&] { report(Progress::Kind::Running, step); })
          : retrier_.count(step.table, step.statements.front());
  if (offenders > 0) throw RowsRefusal(offenders, step.stake ? step.stake->offence : kind.offence);
}

void Executor::execute(const Step& step, const SnapshotStep& /*kind*/) {
  for (Backoff backoff(run_options_, std::chrono::milliseconds(300));;) {
    const std::string older = session_.jobs()->older_snapshots(step.table);
    if (older.empty()) return;
    if (backoff.pause(step.table, "older transactions to end")) continue;
    throw DatabaseError(Fault::Busy,
                        fmt::format("gave up after {} of waiting; end {}, or give a longer --wait",
                                    describe(run_options_.wait), older));
  }
}

// While a try waits for its lock, anyone may change the table, so each looks again.
void Executor::execute(const Step& step, const BriefStep& kind) {
  bool has_changed = false;
  try {
    retrier_.run(step.table, [&](const Backoff&) {
      has_changed = kind.check && !is_as_planned(step.table, *kind.check);
      if (!has_changed) session_.jobs()->run_briefly(step.statements, kind);
    });
  } catch (const DatabaseError& error) {
    if (error.fault() != Fault::Algorithm || kind.fallback.empty()) throw;
    run_with_retries(step.table, kind.fallback, {});
  }
  if (!has_changed) return;
  throw DatabaseError(Fault::Busy,
                      "the column, or something that depends on it, has changed since the job was "
                      "planned; run again");
}

bool Executor::is_as_planned(const std::string& table, const SwapCheck& check) {
  if (!check.copy.empty()) {
    const std::string fault = session_.jobs()->fault_of_copy(table, check);
    if (!fault.empty()) throw DatabaseError(Fault::Other, "the copy " + fault);
    return true;
  }
  Catalog live = session_.read_catalog({table});
  session_.read_details(live, {.tables = {table}, .reaches_dependents = true, .online = true});
  return has_any(live.tables, [&](const LiveTable& now) {
    return basis_of(now, check.columns) == check.basis ||
           basis_of(now, check.columns, true) == check.basis;
  });
}

}  // namespace ts
