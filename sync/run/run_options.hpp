// How a run waits, reports and stops.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>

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
};

struct RunOptions {
  std::chrono::milliseconds lock_timeout = std::chrono::seconds(1);
  std::chrono::milliseconds wait = std::chrono::minutes(5);
  bool wait_for_server = false;  // `wait` also covers a refused connection
  bool check_version = true;

  // Both are called on the caller's thread.
  std::function<void(const Progress&)> on_progress{};
  std::function<bool()> should_stop{};  // polled

  // Puts something around the connection: how tests count round trips and inject faults.
  std::function<std::unique_ptr<Connection>(std::unique_ptr<Connection>)> wrap{};
};

}  // namespace ts
