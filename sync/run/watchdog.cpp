#include "sync/run/watchdog.hpp"

#include <future>
#include <thread>
#include <utility>

namespace ts {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr auto kTick = 25ms;
constexpr auto kProbeEvery = 3s;
constexpr int kSilentProbesUntilLost = 3;  // one alone can be the answer on its way
constexpr auto kCancelEvery = 500ms;       // one that comes before its statement does nothing
constexpr auto kCancelTimeout = 5s;
constexpr auto kCleanupTimeout = 2s;

}  // namespace

struct Watchdog::StatementState {
  Clock::time_point last_probe = Clock::now();
  Clock::time_point last_working = last_probe;
  Clock::time_point last_cancel{};
  std::optional<Clock::time_point> stopped{};
  int silences = 0;
  bool waited_too_long = false;
};

Watchdog::Watchdog(std::unique_ptr<Connection> inner, const RunOptions& run_options)
    : inner_(std::move(inner)), should_stop_(run_options.should_stop) {}

std::vector<Rows> Watchdog::run(const Strings& statements) {
  return watch([statements](Connection& inner) { return inner.run(statements); });
}

void Watchdog::stream(const Strings& statements, const RowsReader& read) {
  watch([statements, read](Connection& inner) {
    inner.stream(statements, read);
    return std::vector<Rows>();
  });
}

std::vector<Rows> Watchdog::watch(std::function<std::vector<Rows>(Connection&)> work) {
  if (is_lost_) throw DatabaseError(Fault::Lost, "an earlier statement got no answer");
  std::packaged_task<std::vector<Rows>()> task([inner = inner_, work = std::move(work)]() mutable {
    return work(*std::exchange(inner, nullptr));
  });
  auto result = task.get_future();
  std::thread worker(std::move(task));
  StatementState state;
  try {
    while (result.wait_for(kTick) != std::future_status::ready) tick(state);
  } catch (...) {
    is_lost_ = true;
    worker.detach();
    throw;
  }
  worker.join();
  try {
    return result.get();
  } catch (const DatabaseError& error) {
    if (state.stopped) throw DatabaseError(Fault::Cancelled, "");
    if (!state.waited_too_long || error.fault() != Fault::Cancelled) throw;
    throw DatabaseError(Fault::Busy, "lock wait timeout exceeded");
  }
}

void Watchdog::start_cleaning_up() {
  if (!should_stop_) return;
  should_stop_ = [stop = should_stop_, end = Clock::now() + kCleanupTimeout] {
    return Clock::now() > end && stop();
  };
}

void Watchdog::tick(StatementState& state) {
  if (on_tick_) on_tick_();
  const Clock::time_point now = Clock::now();
  if (!state.stopped && should_stop_ && should_stop_()) state.stopped = now;
  if (lock_limit_ && !state.waited_too_long) {
    if (inner_->activity() != Activity::WaitingForLock) state.last_working = now;
    state.waited_too_long = now - state.last_working >= *lock_limit_;
  }
  if ((state.stopped || state.waited_too_long) && now - state.last_cancel >= kCancelEvery) {
    inner_->cancel();
    state.last_cancel = now;
  }
  if (state.stopped && now - *state.stopped > kCancelTimeout) {
    throw DatabaseError(Fault::Cancelled, "the server has not confirmed it yet");
  }
  if (now - state.last_probe < kProbeEvery) return;
  state.silences = inner_->activity() == Activity::Silent ? state.silences + 1 : 0;
  state.last_probe = Clock::now();
  if (state.silences < kSilentProbesUntilLost) return;
  throw DatabaseError(Fault::Lost, "no answer came, and the server is not working on one");
}

}  // namespace ts
