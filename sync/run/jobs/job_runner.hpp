// What goes on around the steps of a plan that has jobs: their locks, and what is done when one
// pauses or fails.
#pragma once

#include <optional>
#include <span>

#include "sync/run/executor.hpp"
#include "sync/run/inspector.hpp"
#include "sync/run/jobs/job_locks.hpp"

namespace ts {

class JobRunner {
 public:
  JobRunner(Session& session, Inspector inspector, const Address& address,
            const RunOptions& run_options, Executor& executor, Plan& plan)
      : session_(session),
        inspector_(inspector),
        address_(address),
        run_options_(run_options),
        executor_(executor),
        plan_(plan) {}

  // A Schedule::Runner. Steps that do not run are among the plan's held changes from then on.
  bool run(std::span<const Step> steps);

  bool has_paused() const { return has_paused_; }

 private:
  void trade_locks();
  void undo(const Step& step, const DatabaseError& cause);
  bool hold_for_rows(const Step& step);

  Session& session_;
  Inspector inspector_;
  const Address& address_;
  const RunOptions& run_options_;
  Executor& executor_;
  Plan& plan_;
  std::optional<Login> locks_;  // from take_job_locks
  bool has_paused_ = false;
};

}  // namespace ts
