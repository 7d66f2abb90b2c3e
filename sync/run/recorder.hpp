// The row of one run in the history.
#pragma once

#include "sync/run/history.hpp"
#include "sync/saved/saved_plan.hpp"

namespace ts {

// That of a saved plan, under the ID of the `apply` if it has one.
ReleaseEntry entry_of(const SavedPlan& saved, const std::string& release_id);

class Recorder {
 public:
  // It does nothing with no entry.
  Recorder(History& history, const Dialect& dialect, std::string command,
           std::optional<ReleaseEntry> entry);

  // The row comes before the first step, so that no change is ever without it. Where one
  // transaction holds both, it waits for `finish`.
  void start(const Plan& plan);

  // Steps that ran together share their time. `run` says whether they did, and so does this.
  bool time_steps(std::size_t steps, const std::function<bool()>& run);
  void forget_steps() { times_.clear(); }

  // The steps that ran come first in `plan`.
  void finish(const Plan& plan, const std::string& error);

 private:
  void describe_steps(const Plan& plan);

  History& history_;
  bool shares_transaction_;
  std::optional<ReleaseEntry> entry_;
  RecordedRun run_;
  std::vector<std::int64_t> times_;
};

}  // namespace ts
