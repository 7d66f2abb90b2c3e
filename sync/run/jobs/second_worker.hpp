// A second connection that runs batches of a job, on a thread of its own. It is only a help: after
// any trouble it ends, and the run's own connection does its work, or meets the same error.
#pragma once

#include <condition_variable>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "sync/run/jobs/worker.hpp"
#include "sync/run/run_options.hpp"

namespace ts {

class SecondWorker {
 public:
  // The run has to hold the job's lock on `table`. Throws std::system_error.
  SecondWorker(Address address, std::string table, const RunOptions& run_options, Backlog& backlog);
  SecondWorker(const SecondWorker&) = delete;
  SecondWorker& operator=(const SecondWorker&) = delete;

  // Lets its batch end. Every chunk that is not done is in the backlog afterwards.
  ~SecondWorker();

  // Allows it a few more batches. So it rests whenever the run does.
  void go_on();

 private:
  using Clock = std::chrono::steady_clock;

  void work();
  bool await_turn();
  bool is_overdue();

  Address address_;
  std::string table_;
  RunOptions run_options_;
  Backlog& backlog_;
  std::mutex mutex_;
  std::condition_variable woken_;
  int turns_ = 0;
  std::optional<Clock::time_point> stopped_at_;
  std::thread thread_;
};

}  // namespace ts
