#include "sync/run/jobs/walker.hpp"

#include <algorithm>
#include <system_error>

#include "sync/run/backoff.hpp"

namespace ts {
namespace {

constexpr std::int64_t kBatchesWorthALogin = 8;

// The run's own, and two for a second lane that is faster.
constexpr std::size_t kSectionsForTwo = 3;

}  // namespace

Walker::Walker(std::unique_ptr<Walk> walk, Connection& connection, const RunOptions& run_options)
    : walk_(std::move(walk)),
      run_options_(run_options),
      lane_(connection, backlog_, run_options.largest_batch) {
  backlog_.rows_done = walk_->rows_done;
  restock();
}

void Walker::advance() {
  const std::int64_t before = rows_done();
  for (restock(); !is_finished_ && rows_done() == before; restock()) {
    throw_if_stopped(run_options_);
    if (second_lane_) second_lane_->go_on();
    lane_.run_batch();
  }
}

void Walker::share(const Address& address, const std::string& table) {
  if (!may_share_ || rows_total() - rows_done() < kBatchesWorthALogin * lane_.batch_size()) return;
  may_share_ = false;
  try {
    second_lane_.emplace(address, table, run_options_, backlog_);
  } catch (const std::system_error&) {
    return;  // there is no thread to be had
  }
}

std::int64_t Walker::rows_total() const {
  return is_finished_ ? rows_done() : std::max(walk_->rows_total, rows_done());
}

// Leaves a section in the backlog, unless the walk is finished.
void Walker::restock() {
  while (!is_finished_ && backlog_.size() < (second_lane_ ? kSectionsForTwo : 1)) {
    if (std::unique_ptr<Section> section = walk_->next_section(lane_.batch_size())) {
      backlog_.add(std::move(section));
    } else if (backlog_.size() > 0) {
      return;
    } else if (second_lane_) {
      second_lane_.reset();
    } else {
      end_pass();
    }
  }
}

void Walker::end_pass() {
  const auto rows_left = [&] { return walk_->rows_total - walk_->rows_done; };
  const std::int64_t before = rows_left();
  is_finished_ = !walk_->starts_over();
  if (is_finished_) return;
  backlog_.rows_done = walk_->rows_done;
  if (rows_left() >= before) throw DatabaseError(Fault::Busy, "a row is locked");
}

}  // namespace ts
