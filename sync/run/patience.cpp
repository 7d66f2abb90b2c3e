#include "sync/run/patience.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <thread>

namespace ts {

using std::chrono::milliseconds;
using Clock = std::chrono::steady_clock;

void heed_stop(const Conduct& conduct) {
  if (conduct.should_stop && conduct.should_stop()) throw DatabaseError(Fault::Cancelled, "");
}

Patience::Patience(const Conduct& conduct, milliseconds longest)
    : Patience(conduct, longest, conduct.wait) {}

Patience::Patience(const Conduct& conduct, milliseconds longest, milliseconds wait)
    : conduct_(conduct), wait_(wait), longest_(longest), next_(longest / 8) {}

milliseconds Patience::elapsed() const {
  return std::chrono::duration_cast<milliseconds>(Clock::now() - start_);
}

milliseconds Patience::left() const { return std::max(wait_ - elapsed(), milliseconds(0)); }

bool Patience::pause(const std::string& table, const std::string& what_for) {
  if (left().count() == 0) return false;
  if (conduct_.on_progress) {
    conduct_.on_progress({Progress::Kind::Waiting, table, what_for, elapsed()});
  }
  // The jitter keeps replicas that started together from trying together.
  unsigned char chance = 0;
  if (getentropy(&chance, sizeof chance) != 0) chance = 255;
  const auto end = Clock::now() + std::min(next_ / 2 + next_ / 2 * chance / 255, left());
  next_ = std::min(next_ * 2, longest_);
  do {
    heed_stop(conduct_);
    std::this_thread::sleep_until(std::min(end, Clock::now() + milliseconds(50)));
  } while (Clock::now() < end);
  return true;
}

std::string describe(milliseconds duration) {
  if (duration.count() < 1000) return fmt::format("{}ms", duration.count());
  return fmt::format("{}s", static_cast<double>(duration.count()) / 1000);
}

}  // namespace ts
