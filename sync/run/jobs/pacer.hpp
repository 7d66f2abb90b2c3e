// The pace of a job: when its batches run, and when it waits or pauses.
#pragma once

#include <chrono>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "sync/run/backoff.hpp"
#include "sync/run/login.hpp"

namespace ts {

// A job has stopped at a safe point, and a later run can go on. The text says why.
class JobPaused : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Pacer {
 public:
  Pacer(Session& session, const Address& address, const RunOptions& run_options)
      : session_(session), address_(address), run_options_(run_options) {}

  // Throws JobPaused after the deadline, unless the run has yet to bring any job forward.
  void pass_safe_point(const std::string& detail = "") const;
  void note_progress() { has_progressed_ = true; }

  // Runs batches until a FillStep, or a VerifyStep that has ranges, is done, and keeps the figures
  // of `progress` current. Gives the offenders. Nothing would show a later run how far a count
  // came, so only a fill pauses. Throws JobPaused and DatabaseError.
  std::int64_t go_through(const Step& step, Progress& progress,
                          const std::function<void()>& report);

 private:
  using Clock = std::chrono::steady_clock;

  void await_replicas(const std::string& table, const std::string& detail);
  bool have_replayed_mark();

  Session& session_;
  const Address& address_;
  const RunOptions& run_options_;
  bool has_progressed_ = false;
  std::vector<Login> replicas_;
  std::string mark_;  // a position in the log
  Clock::time_point mark_time_{};
};

}  // namespace ts
