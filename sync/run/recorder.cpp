#include "sync/run/recorder.hpp"

#include "sync/saved/script.hpp"

namespace ts {

Claim claim_of(const SavedPlan& saved, const std::string& release_id) {
  Claim claim = saved.plan.claim.value_or(Claim());
  if (release_id.empty()) return claim;
  // A plan that says nothing of its files still tells which tables it changes.
  for (const TableSnapshot& table : saved.tables) {
    claim.tables.try_emplace(table.name);
    if (table.old_name == table.name) continue;
    claim.tables[table.old_name].renamed = {table.old_name, table.name};
  }
  set_release(claim, {release_id, claim.release.files_time});
  return claim;
}

Recorder::Recorder(History& history, const Dialect& dialect, std::string command,
                   std::optional<Claim> claim)
    : history_(history),
      shares_transaction_(dialect.capabilities().single_transaction),
      claim_(std::move(claim)) {
  if (!claim_) return;
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  run_ = {.started_at = utc_time(std::chrono::floor<std::chrono::microseconds>(now).count()),
          .release_id = claim_->release.id,
          .fingerprint = claim_->fingerprint,
          .outcome = "unfinished",
          .details = {std::move(command), claim_->rollback, claim_->release.files_time}};
}

void Recorder::start(const Plan& plan) {
  if (!claim_ || shares_transaction_ || plan.steps.empty()) return;
  describe_steps(plan);
  history_.add(run_, *claim_);
  if (run_.id == 0) claim_.reset();
}

bool Recorder::time_steps(std::size_t steps, const std::function<bool()>& run) {
  const auto start = std::chrono::steady_clock::now();
  if (!run()) return false;
  const auto share = (std::chrono::steady_clock::now() - start) / static_cast<std::int64_t>(steps);
  times_.insert(times_.end(), steps, std::chrono::round<std::chrono::milliseconds>(share).count());
  return true;
}

void Recorder::finish(const Plan& plan, const std::string& error) {
  if (!claim_) return;
  describe_steps(plan);
  run_.details.error = error;
  run_.outcome = plan.steps.empty() ? "in_sync" : "applied";
  if (times_.size() < plan.steps.size()) run_.outcome = "unfinished";
  if (!error.empty()) run_.outcome = "failed";
  if (run_.id == 0) {
    history_.add(run_, *claim_);
  } else {
    history_.update(run_);
  }
  claim_.reset();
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
