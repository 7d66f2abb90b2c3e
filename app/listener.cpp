#include "app/listener.hpp"

namespace ts {
namespace {

Event::Kind kind_of(Progress::Kind kind) {
  switch (kind) {
    case Progress::Kind::Started: return Event::Kind::StepStarted;
    case Progress::Kind::Running: return Event::Kind::StepRunning;
    case Progress::Kind::Finished: return Event::Kind::StepFinished;
    case Progress::Kind::Waiting: break;
  }
  return Event::Kind::Waiting;
}

}  // namespace

void Listener::tell(const Event& event) {
  const std::lock_guard lock(mutex_);
  try {
    if (options_.on_event) options_.on_event(event);
  } catch (...) {
    stopped_ = true;  // on a thread of ours, the exception would end the caller's process
  }
}

bool Listener::should_stop() {
  const std::lock_guard lock(mutex_);
  try {
    stopped_ = stopped_ || (options_.should_stop && options_.should_stop());
  } catch (...) {
    stopped_ = true;
  }
  return stopped_;
}

RunOptions Listener::run_options(const std::string& database) {
  RunOptions run_options;
  run_options.lock_timeout = options_.lock_timeout;
  run_options.wait = options_.wait.value_or(run_options.wait);
  run_options.wait_for_server = options_.wait.has_value();
  run_options.check_version = !options_.skip_version_check;
  if (options_.time_limit) run_options.deadline = start_ + *options_.time_limit;
  run_options.max_lag = options_.max_lag;
  run_options.on_progress = [this, database](const Progress& progress) {
    tell({kind_of(progress.kind), database, progress.table, progress.text, progress.elapsed,
          progress.rows_done, progress.rows_total, progress.rows_per_second});
  };
  run_options.should_stop = [this] { return should_stop(); };
  return run_options;
}

}  // namespace ts
