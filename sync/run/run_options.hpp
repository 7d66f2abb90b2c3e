// How a run waits, reports and stops.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "dialects/address.hpp"
#include "dialects/connection.hpp"

namespace ts {

struct Progress {
  enum class Kind : std::uint8_t {
    Started,   // a step; `text` is its summary
    Running,   // the same step, several times a second while it lasts
    Finished,  // the same step
    Waiting,   // before each new try; `text` says what for
  };

  Kind kind = Kind::Started;
  std::string table{};
  std::string text{};
  std::chrono::milliseconds elapsed{};  // since the step or the wait began

  // While a job fills or compares rows.
  std::int64_t rows_done = 0;
  std::int64_t rows_total = 0;
  std::int64_t rows_per_second = 0;
};

struct RunOptions {
  std::chrono::milliseconds lock_timeout = std::chrono::seconds(1);
  std::chrono::milliseconds wait = std::chrono::minutes(5);
  bool wait_for_server = false;  // `wait` also covers a refused connection
  bool check_version = true;

  std::optional<std::chrono::steady_clock::time_point> deadline{};  // after which jobs pause
  std::vector<Address> replicas{};
  std::chrono::milliseconds max_lag = std::chrono::seconds(5);  // none is watched if it is 0

  std::int64_t largest_batch = 100'000;  // rows; with fewer, a test needs no large table

  // Both are called on the caller's thread.
  std::function<void(const Progress&)> on_progress{};
  std::function<bool()> should_stop{};  // polled

  // Puts something around the connection: how tests count round trips and inject faults.
  std::function<std::unique_ptr<Connection>(std::unique_ptr<Connection>)> wrap{};
};

}  // namespace ts
