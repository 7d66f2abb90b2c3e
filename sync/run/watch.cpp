#include "sync/run/watch.hpp"

#include <future>
#include <thread>
#include <utility>

namespace ts {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr auto kTick = 25ms;
constexpr auto kProbeEvery = 3s;
constexpr int kSilencesOfTheLost = 3;  // one alone can be the answer on its way
constexpr auto kCancelEvery = 500ms;   // one that comes before its statement does nothing
constexpr auto kStopPatience = 5s;
constexpr auto kCleanupGrace = 2s;

}  // namespace

struct Watch::Vigil {
  Clock::time_point last_probe = Clock::now();
  Clock::time_point last_working = last_probe;
  Clock::time_point last_cancel{};
  std::optional<Clock::time_point> stopped{};
  int silences = 0;
  bool waited_too_long = false;
};

Watch::Watch(std::unique_ptr<Connection> inner, const Conduct& conduct)
    : inner_(std::move(inner)), should_stop_(conduct.should_stop) {}

std::vector<Rows> Watch::run(const Strings& statements) {
  if (is_lost_) throw DatabaseError(Fault::Lost, "an earlier statement got no answer");
  std::packaged_task<std::vector<Rows>()> task([inner = inner_, statements]() mutable {
    return std::exchange(inner, nullptr)->run(statements);
  });
  auto result = task.get_future();
  std::thread worker(std::move(task));
  Vigil vigil;
  try {
    while (result.wait_for(kTick) != std::future_status::ready) tick(vigil);
  } catch (...) {
    is_lost_ = true;
    worker.detach();
    throw;
  }
  worker.join();
  try {
    return result.get();
  } catch (const DatabaseError& error) {
    if (vigil.stopped) throw DatabaseError(Fault::Cancelled, "");
    if (!vigil.waited_too_long || error.fault() != Fault::Cancelled) throw;
    throw DatabaseError(Fault::Busy, "lock wait timeout exceeded");
  }
}

void Watch::start_cleaning_up() {
  if (!should_stop_) return;
  should_stop_ = [stop = should_stop_, end = Clock::now() + kCleanupGrace] {
    return Clock::now() > end && stop();
  };
}

void Watch::tick(Vigil& vigil) {
  if (on_tick_) on_tick_();
  const Clock::time_point now = Clock::now();
  if (!vigil.stopped && should_stop_ && should_stop_()) vigil.stopped = now;
  if (lock_limit_ && !vigil.waited_too_long) {
    if (inner_->activity() != Activity::WaitingForLock) vigil.last_working = now;
    vigil.waited_too_long = now - vigil.last_working >= *lock_limit_;
  }
  if ((vigil.stopped || vigil.waited_too_long) && now - vigil.last_cancel >= kCancelEvery) {
    inner_->cancel();
    vigil.last_cancel = now;
  }
  if (vigil.stopped && now - *vigil.stopped > kStopPatience) {
    throw DatabaseError(Fault::Cancelled, "the server has not confirmed it yet");
  }
  if (now - vigil.last_probe < kProbeEvery) return;
  vigil.silences = inner_->activity() == Activity::Silent ? vigil.silences + 1 : 0;
  vigil.last_probe = Clock::now();
  if (vigil.silences < kSilencesOfTheLost) return;
  throw DatabaseError(Fault::Lost, "no answer came, and the server is not working on one");
}

}  // namespace ts
