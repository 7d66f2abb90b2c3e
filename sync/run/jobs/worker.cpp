#include "sync/run/jobs/worker.hpp"

#include <algorithm>

namespace ts {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

// A writer waits this long at most for a row that a batch has locked.
constexpr auto kBatchBudget = 80ms;
constexpr std::int64_t kFirstBatch = 1000;

Clock::duration round_trip_of(Connection& connection) {
  const auto once = [&] {
    const Clock::time_point start = Clock::now();
    connection.run({"SELECT 1"});
    return Clock::now() - start;
  };
  return std::min(once(), once());
}

}  // namespace

void Backlog::add(std::unique_ptr<Chunk> chunk) {
  const std::scoped_lock lock(mutex_);
  chunks_.push_back(std::move(chunk));
}

std::size_t Backlog::size() const {
  const std::scoped_lock lock(mutex_);
  return chunks_.size();
}

std::unique_ptr<Chunk> Backlog::take() {
  const std::scoped_lock lock(mutex_);
  if (chunks_.empty()) return nullptr;
  std::unique_ptr<Chunk> chunk = std::move(chunks_.front());
  chunks_.pop_front();
  return chunk;
}

void Backlog::give_back(std::unique_ptr<Chunk> chunk) {
  const std::scoped_lock lock(mutex_);
  if (!chunk->is_done) chunks_.push_front(std::move(chunk));
}

Worker::Worker(Connection& connection, Backlog& backlog, std::int64_t largest_batch)
    : connection_(connection),
      backlog_(backlog),
      largest_batch_(largest_batch),
      size_(std::min(kFirstBatch, largest_batch)),
      round_trip_(round_trip_of(connection)) {}

void Worker::run_batch() {
  std::unique_ptr<Chunk> chunk = backlog_.take();
  if (!chunk) return;
  try {
    run_batch_of(*chunk);
  } catch (...) {
    backlog_.give_back(std::move(chunk));
    throw;
  }
  backlog_.give_back(std::move(chunk));
}

// No row is locked while the statements travel, so that time does not count. A batch may find fewer
// rows than it was asked for, so the next can be dense where this was sparse.
void Worker::run_batch_of(Chunk& chunk) {
  chunk.choose_batch(connection_, size_);
  const Clock::time_point start = Clock::now();
  const std::optional<Batch> batch = chunk.run_batch(connection_);
  const Seconds took = std::max<Seconds>(Clock::now() - start - round_trip_, 1ms);
  if (!batch) {
    if (size_ == 1) throw DatabaseError(Fault::Busy, "a row is locked");
    size_ /= 2;
    return;
  }
  backlog_.offenders += batch->offenders;
  backlog_.rows_done += batch->rows;
  if (batch->rows == 0) return;
  const auto fitting =
      static_cast<std::int64_t>(static_cast<double>(batch->rows) * (kBatchBudget / took));
  size_ = std::clamp(fitting, (size_ + 3) / 4, std::min(2 * size_, largest_batch_));
}

}  // namespace ts
