#include "sync/run/pacer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sync/run/retrier.hpp"

namespace ts {
namespace {

using namespace std::chrono_literals;
using Seconds = std::chrono::duration<double>;

// A writer waits this long at most for a row that a batch has locked.
constexpr Seconds kBatchBudget = 80ms;
constexpr std::int64_t kFirstBatch = 1000;
constexpr std::int64_t kLargestBatch = 100'000;

// A batch may find fewer rows than it was asked for, so the next can be dense where this was
// sparse.
std::int64_t next_size(std::int64_t asked, std::int64_t filled, Seconds took) {
  const auto fitting = static_cast<std::int64_t>(static_cast<double>(filled) *
                                                 (kBatchBudget / std::max(took, Seconds(1ms))));
  return std::clamp<std::int64_t>(fitting, (asked + 3) / 4, std::min(2 * asked, kLargestBatch));
}

std::string share_of(const Filler& filler) {
  return fmt::format(", with {} of {} filled", filler.rows_done, counted(filler.rows_total, "row"));
}

}  // namespace

void Pacer::pass_safe_point(const std::string& detail) const {
  if (!has_progressed_ || !run_options_.deadline || Clock::now() < *run_options_.deadline) return;
  throw JobPaused("paused at the time limit" + detail);
}

void Pacer::fill(const Step& step, const FillStep& kind, Progress& progress,
                 const std::function<void()>& report) {
  Retrier retrier(session_, run_options_);
  std::unique_ptr<Filler> filler;
  retrier.run(step.table, [&](const Backoff&) { filler = session_.jobs()->filler(kind); });
  const Clock::time_point start = Clock::now();
  const std::int64_t rows_before = filler->rows_done;
  for (std::int64_t size = kFirstBatch; !filler->is_finished;) {
    pass_safe_point(share_of(*filler));
    await_replicas(step.table, share_of(*filler));
    retrier.run(step.table, [&](const Backoff&) { fill_some(*filler, size); });
    has_progressed_ = true;
    progress.rows_done = filler->rows_done;
    progress.rows_total = filler->rows_total;
    progress.rows_per_second =
        static_cast<std::int64_t>(static_cast<double>(filler->rows_done - rows_before) /
                                  Seconds(Clock::now() - start).count());
    report();
  }
}

void Pacer::fill_some(Filler& filler, std::int64_t& size) const {
  for (const std::int64_t before = filler.rows_done; !filler.is_finished;) {
    throw_if_stopped(run_options_);
    const Clock::time_point start = Clock::now();
    if (!filler.fill(size)) {
      if (size == 1) throw DatabaseError(Fault::Busy, "a row is locked");
      size /= 2;
    } else if (filler.rows_done != before) {
      size = next_size(size, filler.rows_done - before, Clock::now() - start);
      return;
    }
  }
}

// No replica's own idea of its lag is trusted. Each has to reach a position in the log by the time
// that the next is taken, so none is ever more than two intervals behind.
void Pacer::await_replicas(const std::string& table, const std::string& detail) {
  const bool is_watched = !run_options_.replicas.empty() || session_.jobs()->shows_replicas();
  if (!is_watched || run_options_.max_lag == 0ms ||
      Clock::now() < mark_time_ + run_options_.max_lag / 2) {
    return;
  }
  for (Backoff backoff(run_options_, 200ms); !have_replayed_mark();) {
    if (!backoff.pause(table, "a replica to catch up")) {
      throw JobPaused(fmt::format("paused after {} of waiting for a replica to catch up{}",
                                  describe(run_options_.wait), detail));
    }
    pass_safe_point(detail);
  }
  mark_ = session_.jobs()->log_position();
  mark_time_ = Clock::now();
  if (mark_.empty()) {
    throw DatabaseError(Fault::Busy, "--replica is given, but the server keeps no log for one");
  }
}

// A replica's trouble is no reason to undo the job, which Busy leaves as it is.
bool Pacer::have_replayed_mark() {
  if (run_options_.replicas.empty()) {
    return mark_.empty() || session_.jobs()->replicas_have_replayed(mark_);
  }
  try {
    while (replicas_.size() < run_options_.replicas.size()) {
      replicas_.emplace_back(run_options_.replicas[replicas_.size()], run_options_);
    }
    return mark_.empty() || std::ranges::all_of(replicas_, [&](const SideSession& replica) {
             return replica.jobs().has_replayed(mark_);
           });
  } catch (const DatabaseError& error) {
    if (error.fault() == Fault::Cancelled) throw;
    throw DatabaseError(Fault::Busy, fmt::format("a replica cannot be watched: {}", error.what()));
  }
}

}  // namespace ts
