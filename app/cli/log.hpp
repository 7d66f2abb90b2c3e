// What the program says on standard error while a run is under way.
#pragma once

#include <chrono>
#include <memory>
#include <string>

#include "app/api.hpp"

namespace spdlog {
class logger;
}

namespace ts {

// Whether the stream is a terminal that wants colour.
bool takes_color(int descriptor);

// A quick run says nothing unless it is verbose. A slow one keeps a live line on a terminal, and
// otherwise logs a line now and then.
class Log {
 public:
  explicit Log(bool verbose);

  void show(const Event& event);

  // Takes the live line away.
  void clear();

 private:
  using Clock = std::chrono::steady_clock;

  void write(const std::string& line);
  void draw(const std::string& line);

  bool verbose_;
  bool is_live_;
  bool is_drawn_ = false;
  Clock::time_point quiet_until_;
  std::shared_ptr<spdlog::logger> logger_;  // made for the first line, which most runs never have
};

}  // namespace ts
