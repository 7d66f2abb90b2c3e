#include "sync/run/backoff.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <thread>

namespace ts {

using std::chrono::milliseconds;
using Clock = std::chrono::steady_clock;

void throw_if_stopped(const RunOptions& run_options) {
  if (run_options.should_stop && run_options.should_stop()) {
    throw DatabaseError(Fault::Cancelled, "");
  }
}

Backoff::Backoff(const RunOptions& run_options, milliseconds longest,
                 std::optional<milliseconds> wait)
    : run_options_(run_options),
      wait_(wait.value_or(run_options.wait)),
      longest_(longest),
      next_(longest / 8) {}

milliseconds Backoff::elapsed() const {
  return std::chrono::duration_cast<milliseconds>(Clock::now() - start_);
}

milliseconds Backoff::left() const { return std::max(wait_ - elapsed(), milliseconds(0)); }

bool Backoff::pause(const std::string& table, const std::string& what_for) {
  if (left().count() == 0) return false;
  if (run_options_.on_progress) {
    run_options_.on_progress({Progress::Kind::Waiting, table, what_for, elapsed()});
  }
  // The jitter keeps replicas that started together from trying together.
  unsigned char chance = 0;
  if (getentropy(&chance, sizeof chance) != 0) chance = 255;
  const auto end = Clock::now() + std::min(next_ / 2 + next_ / 2 * chance / 255, left());
  next_ = std::min(next_ * 2, longest_);
  do {
    throw_if_stopped(run_options_);
    std::this_thread::sleep_until(std::min(end, Clock::now() + milliseconds(50)));
  } while (Clock::now() < end);
  return true;
}

std::string describe(milliseconds duration) {
  if (duration.count() < 1000) return fmt::format("{}ms", duration.count());
  return fmt::format("{}s", static_cast<double>(duration.count()) / 1000);
}

}  // namespace ts
