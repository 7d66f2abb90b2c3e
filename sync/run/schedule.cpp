#include "sync/run/schedule.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "schema/lists.hpp"
#include "sync/run/executor.hpp"

namespace ts {
namespace {

// Every new table takes some ten of PostgreSQL's shared lock slots until the commit.
constexpr std::size_t kStepsPerCommit = 50;
constexpr std::size_t kErrorsShown = 5;

bool ends_run(Fault fault) {
  return fault == Fault::Lost || fault == Fault::Cancelled || fault == Fault::ReadOnly ||
         fault == Fault::DiskFull;
}

bool shares_commit(const Step& step) {
  const auto* transaction = step.as<TransactionStep>();
  return transaction && transaction->shares_commit;
}

}  // namespace

bool Schedule::run_to_failure(const Runner& run) {
  while (next_ < steps_.size()) {
    if (depends_on_failure(steps_[next_])) {
      give_up(steps_[next_++]);
      continue;
    }
    const std::size_t size = group_size();
    try {
      if (!run(std::span(steps_).subspan(next_, size))) {
        give_up(steps_[next_++]);
        continue;
      }
    } catch (const Setback&) {
      give_up(steps_[next_++]);
      return true;
    } catch (const DatabaseError& error) {
      if (ends_run(error.fault())) throw;
      alone_until_ = next_ + size;
      if (size > 1) continue;  // to find the one that fails
      errors_.emplace_back(error.what());
      give_up(steps_[next_++]);
      return true;
    }
    const auto at = [&](std::size_t position) {
      return steps_.begin() + static_cast<std::ptrdiff_t>(position);
    };
    std::rotate(at(applied_), at(next_), at(next_ + size));
    applied_ += size;
    next_ += size;
  }
  return false;
}

void Schedule::start_over() {
  applied_ = next_ = 0;
  std::set<std::string> tables;
  for (std::size_t known = 0; known != failed_.size() + tables.size();) {
    known = failed_.size() + tables.size();
    for (const Step& step : steps_) {
      if (!depends_on_failure(step) && !tables.contains(step.table)) continue;
      give_up(step);
      tables.insert(step.table);
    }
  }
}

std::string Schedule::errors() const {
  Strings shown = errors_;
  if (shown.size() > kErrorsShown) {
    shown.resize(kErrorsShown);
    shown.push_back(fmt::format("{} more failed", errors_.size() - kErrorsShown));
  }
  return join(shown, ". Also, ");
}

bool Schedule::depends_on_failure(const Step& step) const {
  const auto has_failed = [&](std::size_t id) { return failed_.contains(id); };
  return has_failed(step.id) || has_any(step.follows, has_failed);
}

std::size_t Schedule::group_size() const {
  if (next_ < alone_until_) return 1;
  std::size_t size = 0;
  while (size < kStepsPerCommit && next_ + size < steps_.size() &&
         shares_commit(steps_[next_ + size]) && !depends_on_failure(steps_[next_ + size])) {
    ++size;
  }
  return std::max<std::size_t>(size, 1);
}

}  // namespace ts
