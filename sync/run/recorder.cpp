#include "sync/run/recorder.hpp"

#include "sync/saved/script.hpp"

namespace ts {

ReleaseEntry entry_of(const SavedPlan& saved, const std::string& release_id) {
  ReleaseEntry entry = saved.plan.entry.value_or(ReleaseEntry());
  if (release_id.empty()) return entry;
  // A plan that says nothing of its files still tells which tables it changes.
  for (const TableSnapshot& table : saved.tables) {
    entry.tables.try_emplace(table.name);
    if (table.old_name == table.name) continue;
    entry.tables[table.old_name].renamed = {table.old_name, table.name};
  }
  set_release(entry, {release_id, entry.release.files_time});
  return entry;
}

Recorder::Recorder(History& history, const Dialect& dialect, std::string command,
                   std::optional<ReleaseEntry> entry)
    : history_(history),
      shares_transaction_(dialect.capabilities().single_transaction),
      entry_(std::move(entry)) {
  if (!entry_) return;
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  run_ = {.started_at = utc_time(std::chrono::floor<std::chrono::microseconds>(now).count()),
          .release_id = entry_->release.id,
          .fingerprint = entry_->fingerprint,
          .outcome = "unfinished",
          .details = {std::move(command), entry_->rollback, entry_->release.files_time}};
}

void Recorder::start(const Plan& plan) {
  if (!entry_ || shares_transaction_ || plan.steps.empty()) return;
  describe_steps(plan);
  history_.add(run_, *entry_);
  if (run_.id == 0) entry_.reset();
}

bool Recorder::time_steps(std::size_t steps, const std::function<bool()>& run) {
  const auto start = std::chrono::steady_clock::now();
  if (!run()) return false;
  const auto share = (std::chrono::steady_clock::now() - start) / static_cast<std::int64_t>(steps);
  times_.insert(times_.end(), steps, std::chrono::round<std::chrono::milliseconds>(share).count());
  return true;
}

void Recorder::finish(const Plan& plan, const std::string& error) {
  if (!entry_) return;
  describe_steps(plan);
  run_.details.error = error;
  run_.outcome = plan.steps.empty() ? "in_sync" : "applied";
  if (times_.size() < plan.steps.size()) run_.outcome = "unfinished";
  if (!error.empty()) run_.outcome = "failed";
  if (run_.id == 0) {
    history_.add(run_, *entry_);
  } else {
    history_.update(run_);
  }
  entry_.reset();
}

void Recorder::describe_steps(const Plan& plan) {
  std::vector<RecordedStep>& steps = run_.details.steps = {};
  for (const Step& step : plan.steps) {
    const std::size_t position = steps.size();
    steps.push_back({step.table, step.summary, std::string(trim(sql_of(step))),
                     position < times_.size() ? std::optional(times_[position]) : std::nullopt});
  }
  run_.details.held = plan.held;
}

}  // namespace ts
