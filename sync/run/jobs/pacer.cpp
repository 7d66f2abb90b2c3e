#include "sync/run/jobs/pacer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sync/run/jobs/batch_loop.hpp"
#include "sync/run/retrier.hpp"

namespace ts {
namespace {

using namespace std::chrono_literals;
using Seconds = std::chrono::duration<double>;

std::string share_of(const BatchLoop& loop) {
  return fmt::format(", with {} of {} filled", loop.rows_done(), counted(loop.rows_total(), "row"));
}

}  // namespace

void Pacer::pass_safe_point(const std::string& detail) const {
  if (!has_progressed_ || !run_options_.deadline || Clock::now() < *run_options_.deadline) return;
  throw JobPaused("paused at the time limit" + detail);
}

// Only a job has a lock by which a second connection knows that it has reached the same server.
std::int64_t Pacer::go_through(const Step& step, Progress& progress,
                               const std::function<void()>& report) {
  const auto* fill = step.as<FillStep>();
  const bool is_job = step.phase == Phase::Job;
  const std::int64_t rows = is_job ? step.estimated_rows.value_or(0) : 0;
  Retrier retrier(session_, run_options_);
  std::optional<BatchLoop> loop;
  retrier.run(step.table, [&](const Backoff&) {
    loop.emplace(fill ? session_.jobs()->chunker(*fill, rows)
                      : session_.jobs()->chunker(*step.as<VerifyStep>()->by_range, rows),
                 session_.connection(), run_options_);
  });
  const Clock::time_point start = Clock::now();
  const std::int64_t rows_before = loop->rows_done();
  while (!loop->is_finished()) {
    if (fill) {
      pass_safe_point(share_of(*loop));
      await_replicas(step.table, share_of(*loop));
    }
    if (is_job && loop->rows_done() > rows_before) loop->share(address_, step.table);
    retrier.run(step.table, [&](const Backoff&) { loop->advance(); });
    has_progressed_ = true;
    progress.rows_done = loop->rows_done();
    progress.rows_total = loop->rows_total();
    progress.rows_per_second =
        static_cast<std::int64_t>(static_cast<double>(progress.rows_done - rows_before) /
                                  Seconds(Clock::now() - start).count());
    report();
  }
  return loop->offenders();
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
      replicas_.push_back(log_in_aside(run_options_.replicas[replicas_.size()], run_options_));
    }
    return mark_.empty() || std::ranges::all_of(replicas_, [&](const Login& replica) {
             return replica.session->jobs()->has_replayed(mark_);
           });
  } catch (const DatabaseError& error) {
    if (error.fault() == Fault::Cancelled) throw;
    throw DatabaseError(Fault::Busy, fmt::format("a replica cannot be watched: {}", error.what()));
  }
}

}  // namespace ts
