#include "app/fleet.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <future>

#include "app/checking.hpp"
#include "app/output/words.hpp"

namespace ts {
namespace {

using enum ExitCode;

constexpr std::array kGravestFirst = {Usage,           InvalidFiles, StalePlan, Failed, HeldBack,
                                      CacheNotFlushed, Unfinished,   Pending,   Done};

ExitCode graver(ExitCode a, ExitCode b) {
  return *std::find_if(kGravestFirst.begin(), kGravestFirst.end(),
                       [&](ExitCode code) { return code == a || code == b; });
}

// A plan's steps are no reason to leave the later databases unplanned.
bool is_done(const DatabaseReport& report) {
  return report.exit_code == Done || report.exit_code == Pending;
}

class Fleet {
 public:
  Fleet(const CommandContext& context, const Strings& cached_tables, const DatabaseRun::Job& job)
      : context_(context),
        cached_tables_(cached_tables),
        job_(job),
        targets_(context.targets.databases),
        reports_(targets_.size()) {}

  std::vector<DatabaseReport> run() {
    const std::size_t canaries = std::min<std::size_t>(context_.options.canary, targets_.size());
    run_range(0, canaries, true);
    run_range(canaries, targets_.size(), false);
    return std::move(reports_);
  }

  bool keeps_permissions() const { return keeping_permissions_ == targets_.size(); }

 private:
  void run_range(std::size_t first, std::size_t end, bool are_canaries) {
    std::atomic<std::size_t> next = first;
    const auto work = [&] {
      for (std::size_t i = next++; i < end; i = next++) {
        reports_[i] = run_one(targets_[i]);
        if (are_canaries && graver(reports_[i].exit_code, Unfinished) != Unfinished) halted_ = true;
        if (context_.options.in_order && !is_done(reports_[i])) halted_ = true;
      }
    };
    const std::size_t jobs = std::min<std::size_t>(context_.options.jobs, end - first);
    std::vector<std::future<void>> others;
    // Where the system has no thread to spare, the default policy leaves the work to this one.
    for (std::size_t job = 1; job < jobs; ++job) others.push_back(std::async(work));
    work();
    for (std::future<void>& other : others) other.get();
  }

  DatabaseReport run_one(const Target& target) {
    if (halted_ || context_.listener.should_stop()) {
      DatabaseReport report{.url = display_url(target), .engine = target.dialect};
      fail(report, Failed,
           !halted_                    ? "not started: the run was interrupted"
           : context_.options.in_order ? "not started, since an earlier database is not done"
                                       : "not started, since a canary failed");
      return report;
    }
    DatabaseRun run(context_, target, cached_tables_);
    DatabaseReport report = run.run(job_);
    if (run.keeps_permissions()) ++keeping_permissions_;
    if (context_.report.is_fleet) {
      context_.listener.tell(
          {.kind = Event::Kind::DatabaseFinished,
           .database = report.url,
           .text = fmt::format("{} ({} of {})", outcome_of(report), ++done_, targets_.size())});
    }
    return report;
  }

  const CommandContext& context_;
  const Strings& cached_tables_;
  const DatabaseRun::Job& job_;
  const std::vector<Target>& targets_;
  std::vector<DatabaseReport> reports_;
  std::atomic<bool> halted_ = false;
  std::atomic<std::size_t> done_ = 0;
  std::atomic<std::size_t> keeping_permissions_ = 0;
};

void sum_up(Report& report) {
  std::int64_t errors = 0;
  for (const DatabaseReport& database : report.databases) {
    report.status = std::max(report.status, database.status);
    report.exit_code = graver(report.exit_code, database.exit_code);
    errors += database.error.empty() ? 0 : 1;
  }
  if (!report.is_fleet) {
    report.engine = report.databases.front().engine;
    report.error = report.databases.front().error;
  } else if (errors > 0) {
    report.error = fmt::format("{} of {} had an error", errors,
                               counted(std::ssize(report.databases), "database"));
  }
}

}  // namespace

void run_on_each(CommandContext& context, const Strings& cached_tables,
                 const DatabaseRun::Job& job) {
  Fleet fleet(context, cached_tables, job);
  context.report.databases = fleet.run();
  if (fleet.keeps_permissions()) forget_permissions(context.report);
  sum_up(context.report);
}

}  // namespace ts
