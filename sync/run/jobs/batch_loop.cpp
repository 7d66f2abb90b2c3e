#include "sync/run/jobs/batch_loop.hpp"

#include <algorithm>
#include <system_error>

#include "sync/run/backoff.hpp"

namespace ts {
namespace {

constexpr std::int64_t kBatchesWorthALogin = 8;

// The run's own, and two for a second worker that is faster.
constexpr std::size_t kChunksForTwo = 3;

}  // namespace

BatchLoop::BatchLoop(std::unique_ptr<Chunker> chunker, Connection& connection,
                     const RunOptions& run_options)
    : chunker_(std::move(chunker)),
      run_options_(run_options),
      worker_(connection, backlog_, run_options.largest_batch) {
  backlog_.rows_done = chunker_->rows_done;
  restock();
}

void BatchLoop::advance() {
  const std::int64_t before = rows_done();
  for (restock(); !is_finished_ && rows_done() == before; restock()) {
    throw_if_stopped(run_options_);
    if (second_worker_) second_worker_->go_on();
    worker_.run_batch();
  }
}

void BatchLoop::share(const Address& address, const std::string& table) {
  if (!may_share_ || rows_total() - rows_done() < kBatchesWorthALogin * worker_.batch_size()) {
    return;
  }
  may_share_ = false;
  try {
    second_worker_.emplace(address, table, run_options_, backlog_);
  } catch (const std::system_error&) {
    return;  // there is no thread to be had
  }
}

std::int64_t BatchLoop::rows_total() const {
  return is_finished_ ? rows_done() : std::max(chunker_->rows_total, rows_done());
}

// Leaves a chunk in the backlog, unless the chunker is finished.
void BatchLoop::restock() {
  while (!is_finished_ && backlog_.size() < (second_worker_ ? kChunksForTwo : 1)) {
    if (std::unique_ptr<Chunk> chunk = chunker_->next_chunk(worker_.batch_size())) {
      backlog_.add(std::move(chunk));
    } else if (backlog_.size() > 0) {
      return;
    } else if (second_worker_) {
      second_worker_.reset();
    } else {
      end_pass();
    }
  }
}

void BatchLoop::end_pass() {
  const auto rows_left = [&] { return chunker_->rows_total - chunker_->rows_done; };
  const std::int64_t before = rows_left();
  is_finished_ = !chunker_->starts_over();
  if (is_finished_) return;
  backlog_.rows_done = chunker_->rows_done;
  if (rows_left() >= before) throw DatabaseError(Fault::Busy, "a row is locked");
}

}  // namespace ts
