// One connection's batches, and the chunks that it takes them from.
#pragma once

#include <atomic>
#include <chrono>
#include <deque>
#include <memory>
#include <mutex>

#include "dialects/chunker.hpp"

namespace ts {

// The chunks that wait for a connection, and what the batches so far have given. For any thread.
class Backlog {
 public:
  void add(std::unique_ptr<Chunk> chunk);
  std::size_t size() const;

  // Null if none waits.
  std::unique_ptr<Chunk> take();

  // Unless it is done, it is the next to be taken.
  void give_back(std::unique_ptr<Chunk> chunk);

  std::atomic<std::int64_t> rows_done = 0;
  std::atomic<std::int64_t> offenders = 0;

 private:
  mutable std::mutex mutex_;
  std::deque<std::unique_ptr<Chunk>> chunks_;
};

class Worker {
 public:
  // Throws DatabaseError.
  Worker(Connection& connection, Backlog& backlog, std::int64_t largest_batch);

  // Of the first chunk that waits, if any does. Its rows may be locked, and then the next is
  // smaller. Throws DatabaseError, with Fault::Busy if a single row is. No chunk is ever lost.
  void run_batch();

  std::int64_t batch_size() const { return size_; }

 private:
  using Seconds = std::chrono::duration<double>;

  void run_batch_of(Chunk& chunk);

  Connection& connection_;
  Backlog& backlog_;
  std::int64_t largest_batch_;
  std::int64_t size_;
  Seconds round_trip_;
};

}  // namespace ts
