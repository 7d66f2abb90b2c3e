#include "sync/run/jobs/second_worker.hpp"

#include "sync/run/login.hpp"

namespace ts {
namespace {

// For each batch of the run's own, which may take several times as long.
constexpr int kTurns = 6;

// A batch that takes longer to end is waiting for something, and is cancelled.
constexpr std::chrono::seconds kLastBatchTime{1};

}  // namespace

// The run's callbacks are for its own thread alone.
SecondWorker::SecondWorker(Address address, std::string table, const RunOptions& run_options,
                           Backlog& backlog)
    : address_(std::move(address)),
      table_(std::move(table)),
      run_options_{.lock_timeout = run_options.lock_timeout,
                   .largest_batch = run_options.largest_batch,
                   .should_stop = [this] { return is_overdue(); }},
      backlog_(backlog),
      thread_([this] {
        try {
          work();
        } catch (const std::exception&) {
          return;  // a limit on connections, say
        }
      }) {}

SecondWorker::~SecondWorker() {
  {
    const std::scoped_lock lock(mutex_);
    stopped_at_ = Clock::now();
  }
  woken_.notify_one();
  thread_.join();
}

void SecondWorker::go_on() {
  {
    const std::scoped_lock lock(mutex_);
    turns_ = kTurns;
  }
  woken_.notify_one();
}

void SecondWorker::work() {
  const Login side = log_in_aside(address_, run_options_);
  // A balancer may have chosen another server.
  if (side.session->jobs()->taken_locks({table_}).empty()) return;
  const Dialect& dialect = side.session->dialect();
  Strings settings = dialect.prologue(run_options_.lock_timeout.count());
  settings.push_back(dialect.behaviour().silence_sql(true));
  side.session->connection().run(settings);
  for (Worker worker(side.session->connection(), backlog_, run_options_.largest_batch);
       await_turn();) {
    try {
      worker.run_batch();
    } catch (const DatabaseError& error) {
      if (error.fault() != Fault::Busy) throw;
    }
  }
}

bool SecondWorker::await_turn() {
  std::unique_lock lock(mutex_);
  woken_.wait(lock, [&] { return turns_ > 0 || stopped_at_; });
  --turns_;
  return !stopped_at_;
}

bool SecondWorker::is_overdue() {
  const std::scoped_lock lock(mutex_);
  return stopped_at_ && Clock::now() > *stopped_at_ + kLastBatchTime;
}

}  // namespace ts
