#include "sync/run/jobs/lane.hpp"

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

void Backlog::add(std::unique_ptr<Section> section) {
  const std::scoped_lock lock(mutex_);
  sections_.push_back(std::move(section));
}

std::size_t Backlog::size() const {
  const std::scoped_lock lock(mutex_);
  return sections_.size();
}

std::unique_ptr<Section> Backlog::take() {
  const std::scoped_lock lock(mutex_);
  if (sections_.empty()) return nullptr;
  std::unique_ptr<Section> section = std::move(sections_.front());
  sections_.pop_front();
  return section;
}

void Backlog::give_back(std::unique_ptr<Section> section) {
  const std::scoped_lock lock(mutex_);
  if (!section->is_done) sections_.push_front(std::move(section));
}

Lane::Lane(Connection& connection, Backlog& backlog, std::int64_t largest_batch)
    : connection_(connection),
      backlog_(backlog),
      largest_batch_(largest_batch),
      size_(std::min(kFirstBatch, largest_batch)),
      round_trip_(round_trip_of(connection)) {}

void Lane::run_batch() {
  std::unique_ptr<Section> section = backlog_.take();
  if (!section) return;
  try {
    run_batch_of(*section);
  } catch (...) {
    backlog_.give_back(std::move(section));
    throw;
  }
  backlog_.give_back(std::move(section));
}

// No row is locked while the statements travel, so that time does not count. A batch may find fewer
// rows than it was asked for, so the next can be dense where this was sparse.
void Lane::run_batch_of(Section& section) {
  section.choose_batch(connection_, size_);
  const Clock::time_point start = Clock::now();
  const std::optional<Batch> batch = section.run_batch(connection_);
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
