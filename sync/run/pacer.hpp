// The pace of a job: how large its batches are, and when it waits or pauses.
#pragma once

#include <chrono>
#include <functional>
#include <list>
#include <stdexcept>
#include <string>

#include "sync/run/backoff.hpp"
#include "sync/run/side_session.hpp"

namespace ts {

// A job has stopped at a safe point, and a later run can go on. The text says why.
class JobPaused : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Pacer {
 public:
  Pacer(Session& session, const RunOptions& run_options)
      : session_(session), run_options_(run_options) {}

  // Throws JobPaused after the deadline, unless the run has yet to bring any job forward.
  void pass_safe_point(const std::string& detail = "") const;
  void note_progress() { has_progressed_ = true; }

  // Runs batches until the step is done, and keeps the figures of `progress` current. Throws
  // JobPaused and DatabaseError.
  void fill(const Step& step, const FillStep& kind, Progress& progress,
            const std::function<void()>& report);

 private:
  using Clock = std::chrono::steady_clock;

  void fill_some(Filler& filler, std::int64_t& size) const;
  void await_replicas(const std::string& table, const std::string& detail);
  bool have_replayed_mark();

  Session& session_;
  const RunOptions& run_options_;
  bool has_progressed_ = false;
  std::list<SideSession> replicas_;
  std::string mark_;  // a position in the log
  Clock::time_point mark_time_{};
};

}  // namespace ts
