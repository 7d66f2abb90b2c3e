// Trying again, with pauses that grow, until `--wait` is over.
#pragma once

#include <chrono>
#include <optional>
#include <string>

#include "sync/run/run_options.hpp"

namespace ts {

// Throws DatabaseError if the run is to stop.
void throw_if_stopped(const RunOptions& run_options);

class Backoff {
 public:
  // No pause is longer than `longest`. `wait` takes the place of `--wait`.
  Backoff(const RunOptions& run_options, std::chrono::milliseconds longest,
          std::optional<std::chrono::milliseconds> wait = {});

  std::chrono::milliseconds elapsed() const;
  std::chrono::milliseconds left() const;

  // Reports the wait and pauses. False, at once, if the time is up.
  bool pause(const std::string& table, const std::string& what_for);

 private:
  const RunOptions& run_options_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::chrono::milliseconds wait_;
  std::chrono::milliseconds longest_;
  std::chrono::milliseconds next_;
};

// "1.5s", "200ms".
std::string describe(std::chrono::milliseconds duration);

}  // namespace ts
