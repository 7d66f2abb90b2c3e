// The caller's two callbacks, made safe to use from the threads of a fleet.
#pragma once

#include <mutex>
#include <string>

#include "app/api.hpp"
#include "sync/run/run_options.hpp"

namespace ts {

class Listener {
 public:
  explicit Listener(const Options& options) : options_(options) {}

  void tell(const Event& event);

  // Once true, it stays so.
  bool should_stop();

  // For one database, whose events bear the name `database`. It must not outlive the listener.
  RunOptions run_options(const std::string& database);

 private:
  const Options& options_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::mutex mutex_;
  bool stopped_ = false;
};

}  // namespace ts
