#include "sync/run/database.hpp"

#include <fmt/core.h>

#include "dialects/common.hpp"
#include "schema/lists.hpp"
#include "sync/plan/policy/fixes.hpp"
#include "sync/run/jobs/job_runner.hpp"
#include "sync/run/login.hpp"
#include "sync/saved/staleness.hpp"

namespace ts {
namespace {

using fmt::format;
using namespace std::chrono_literals;

constexpr int kMostSequels = 3;

std::string with_also(const std::string& earlier, const DatabaseError& error) {
  return format("{}{}{}", earlier, earlier.empty() ? "" : ". Also, ", error.what());
}

// The plan may have been made for another server, or before a bug was known.
void avoid_bugs(const Dialect& dialect, const Catalog& live, SavedPlan& saved) {
  for (Step& step : saved.plan.steps) {
    const TableSnapshot* snapshot = find_named(saved.tables, step.table);
    const LiveTable* found = snapshot ? find_named(live.tables, snapshot->old_name) : nullptr;
    if (found) dialect.avoid_bugs(step, {{.name = step.table}, found->storage});
  }
}

}  // namespace

Database::Database(Address address, Access access, RunOptions run_options)
    : given_address_(std::move(address)), access_(access), run_options_(std::move(run_options)) {
  connect();
}

void Database::connect() {
  Login login = log_in(given_address_, access_, run_options_);
  history_ = std::make_unique<History>(login.session->connection(), *login.session, run_options_);
  session_ = std::move(login.session);
  connection_ = std::move(login.connection);
  address_ = std::move(login.address);
}

Strings Database::warnings() const {
  Strings warnings = history_->warnings();
  const std::string imitation = imitation_warning(server().banner);
  if (!imitation.empty()) warnings.insert(warnings.begin(), imitation);
  return warnings;
}

Plan Database::plan(const Schema& declared, const Policy& policy) {
  const Inspection seen = inspector().inspect(declared, policy, Inspector::Purpose::Plan);
  Plan plan = inspector().plan(seen, policy);
  write_fixes(plan.held, seen.declared(), seen.live, dialect(), inspector().counter());
  return plan;
}

Catalog Database::read_everything() {
  Strings names;
  retrier().run("", [&](const Backoff&) { names = session_->list_tables(); });
  Catalog live = inspector().read(names);
  history_->take_from(live);
  inspector().read_definitions(live, names);
  retrier().run("", [&](const Backoff&) { session_->read_opaque(tables_in(live, {names})); });
  inspector().read_details(live, {.related = names});
  // The caller asks what the tables are, and not what this account may do to them.
  for (LiveTable& table : live.tables) table.missing_rights.reset();
  return live;
}

Catalog Database::read_tables(const Schema& declared) {
  const Strings names = names_of(declared.tables);
  Catalog live = inspector().read(names);
  inspector().read_definitions(live, names_with_sql(declared));
  inspector().read_details(live, {.related = names});
  return live;
}

Rows Database::query(const std::string& table, const std::string& sql) {
  throw_if_stopped(run_options_);
  Rows rows;
  retrier().run(table, [&](const Backoff&) { rows = session_->query(sql); });
  return rows;
}

std::vector<RecordedRun> Database::read_history() {
  inspector().read_with_history({});
  return history_->runs();
}

Outcome Database::sync(const Schema& declared, const Policy& policy) {
  return conclude([&](Outcome& outcome) {
    Backoff backoff(run_options_, 1s);
    for (bool may_wait = true; !try_sync(declared, policy, may_wait, outcome);) {
      if (server().is_replica) {
        await_primary(backoff);
      } else {
        may_wait = backoff.pause("", "another run's job");
      }
    }
  });
}

// A new login also finds a server that has been promoted meanwhile, or another behind a balancer.
void Database::await_primary(Backoff& backoff) {
  if (backoff.pause("", "the changes to reach this replica")) return connect();
  throw DatabaseError(
      Fault::ReadOnly,
      format("the changes have not reached it within {}; run sync on the primary, or see whether "
             "replication has stopped",
             describe(run_options_.wait)));
}

// False if it has done nothing, since it is on a replica that lacks changes, or since the service
// cannot start before another run's job has ended.
bool Database::try_sync(const Schema& declared, const Policy& policy, bool may_wait,
                        Outcome& outcome) {
  if (std::optional<Plan> idle = inspector().plan_without_steps(declared, policy)) {
    if (may_wait && idle->awaits_job) return false;
    outcome.plan = std::move(*idle);
    const bool is_new =
        outcome.plan.has_news ||
        (policy.deployment && history_->lacks(names_of(declared.tables), *policy.deployment));
    if (!is_new || server().is_replica || !lock_to_record()) return true;
  } else if (server().is_replica) {
    return false;
  } else {
    lock();
  }
  return run_rounds(declared, policy, may_wait, outcome);
}

// It has the lock. Another plan follows one that has met a setback, or that had to leave a change
// for later.
bool Database::run_rounds(const Schema& declared, Policy policy, bool may_wait, Outcome& outcome) {
  std::vector<Step> done;
  const auto add_earlier_steps = [&] {
    outcome.plan.steps.insert(outcome.plan.steps.begin(), done.begin(), done.end());
    outcome.applied += std::exchange(done, {}).size();
  };
  try {
    for (int sequels = 0;; lock()) {
      const Inspection seen = inspector().inspect(declared, policy, Inspector::Purpose::LockedSync);
      outcome.plan = inspector().plan(seen, policy);
      if (may_wait && outcome.plan.awaits_job && !outcome.has_rounds) {
        outcome.plan = {};
        session_->finish();
        return false;
      }
      const Setbacks foreseen = outcome.plan.setbacks;
      Recorder recorder(*history_, dialect(), "sync", outcome.plan.entry);
      execute(outcome, {.tables = snapshot_of(outcome.plan)}, recorder);
      const std::size_t known = policy.setbacks.size();
      for (const auto& setback : outcome.plan.setbacks) {
        if (!foreseen.contains(setback.first)) policy.setbacks.insert(setback);
      }
      const bool goes_on =
          policy.setbacks.size() > known ||
          (outcome.plan.has_sequel && outcome.applied > 0 && ++sequels <= kMostSequels);
      if (!goes_on || !outcome.error.empty() || outcome.paused) {
        add_earlier_steps();
        inspector().write_fixes_after_run(outcome.plan, seen);
        return true;
      }
      outcome.plan.steps.resize(outcome.applied);
      append(done, std::move(outcome.plan.steps));
      outcome = {.has_rounds = true};
    }
  } catch (const DatabaseError&) {
    add_earlier_steps();
    throw;
  }
}

Outcome Database::apply(const SavedPlan& given, const std::optional<Deployment>& deployment,
                        bool single_writer) {
  return conclude([&](Outcome& outcome) {
    outcome.plan = given.plan;
    if (given.engine != dialect().name()) {
      throw StalePlan(
          format("the plan is for {}, and the database is {}", given.engine, dialect().name()));
    }
    if (server().is_replica) throw DatabaseError(Fault::ReadOnly, "apply the plan to the primary");
    SavedPlan saved = fitted_to(server().cluster, single_writer, given);
    outcome.plan = saved.plan;
    lock();
    if (const Strings busy = running_jobs(*session_, names_in(saved.tables)).tables;
        !busy.empty()) {
      throw StalePlan(
          format("another run has a job on {}; apply the plan once that has ended", busy.front()));
    }
    Catalog live = read_tables_of(saved);
    inspector().read_details(live, scope_of(saved));
    avoid_bugs(dialect(), live, saved);
    outcome.plan = saved.plan;
    std::optional<ReleaseEntry> entry;
    if (deployment) entry = entry_of(saved, deployment->release_id);
    Recorder recorder(*history_, dialect(), "apply", entry);
    const auto is_same = [&](const SqlPair& pair) -> bool {
      return inspector().compare_sql({&pair, 1})[0];
    };
    if (is_pending(saved, live, dialect(), inspector().counter(), is_same)) {
      return execute(outcome, saved, recorder);
    }
    outcome.plan.steps.clear();
    // Someone may have run the plan's script.
    if (entry && history_->lacks(names_in(saved.tables), {entry->release.id, entry->rollback})) {
      execute(outcome, {}, recorder);
    }
  });
}

Catalog Database::read_tables_of(const SavedPlan& saved) {
  Catalog live = inspector().read_with_history(names_in(saved.tables));
  inspector().read_definitions(live, names_with_definitions(saved.tables));
  return live;
}

void Database::lock() {
  for (Backoff backoff(run_options_, 400ms); !session_->try_lock();) {
    const std::string holder = session_->who_holds("");
    const std::string lock =
        holder.empty() ? "the database's lock" : "another run to finish, in " + holder;
    if (backoff.pause("", lock)) continue;
    throw DatabaseError(Fault::Busy, format("gave up after {} of waiting for {}",
                                            describe(run_options_.wait), lock));
  }
}

// The tables are as they should be, so nothing that keeps the lock from us may fail the boot.
bool Database::lock_to_record() {
  try {
    lock();
    return true;
  } catch (const DatabaseError& error) {
    if (error.fault() == Fault::Lost || error.fault() == Fault::Cancelled) throw;
    history_->warn_unwritten(error.what());
    return false;
  }
}

void Database::execute(Outcome& outcome, const SavedPlan& saved, Recorder& recorder) {
  if (!outcome.plan.steps.empty()) {
    retrier().run("", [&](const Backoff&) { session_->clear_leftovers(); });
  }
  std::size_t uncommitted = 0;
  std::size_t& applied =
      dialect().capabilities().single_transaction ? uncommitted : outcome.applied;
  Schedule schedule(outcome.plan.steps, applied);
  const std::size_t setbacks = outcome.plan.setbacks.size();
  recorder.start(outcome.plan);
  try {
    run_steps(schedule, outcome, saved, recorder);
    if (schedule.errors().empty() && outcome.plan.setbacks.size() == setbacks) {
      confirm(saved, schedule.left());
    }
    recorder.finish(outcome.plan, schedule.errors());
    retrier().run("", [&](const Backoff&) { session_->finish(); });
  } catch (const DatabaseError& error) {
    outcome.error = schedule.errors();
    record_failure(recorder, outcome, error);
    throw;
  }
  outcome.applied = applied;
  outcome.error = schedule.errors();
}

void Database::run_steps(Schedule& schedule, Outcome& outcome, const SavedPlan& saved,
                         Recorder& recorder) {
  Executor executor(*connection_, *session_, address_, run_options_,
                    outcome.plan.max_blocking_rows);
  JobRunner runner(*session_, inspector(), address_, run_options_, executor, outcome.plan);
  const auto run = [&](std::span<const Step> steps) {
    const bool has_run = recorder.time_steps(steps.size(), [&] { return runner.run(steps); });
    outcome.paused = runner.has_paused();
    return has_run;
  };
  while (schedule.run_to_failure(run)) {
    if (dialect().capabilities().single_transaction) {
      session_->roll_back();
      schedule.start_over();
      recorder.forget_steps();
      lock();
      // The lock was free for a moment.
      const Catalog live = read_tables_of(saved);
      const bool has_changed = has_any(saved.tables, [&](const TableSnapshot& table) {
        return table.before != saved.sees(live, table.old_name);
      });
      if (has_changed) return;
    }
  }
}

void Database::record_failure(Recorder& recorder, const Outcome& outcome,
                              const DatabaseError& cause) {
  if (cause.fault() == Fault::Lost || dialect().capabilities().single_transaction) return;
  if (cause.fault() == Fault::Cancelled) connection_->start_cleaning_up();
  try {
    recorder.finish(outcome.plan, with_also(outcome.error, cause));
  } catch (const DatabaseError&) {
    // The row stays unfinished, and the first error is the one to tell.
  }
}

// No statement's success stands in for the catalog.
void Database::confirm(const SavedPlan& saved, std::span<const Step> left) {
  Catalog live = inspector().read(names_in(saved.tables));
  inspector().read_definitions(live, names_with_definitions(saved.tables));
  for (const TableSnapshot& table : saved.tables) {
    if (has_any(left, [&](const Step& step) { return step.table == table.name; })) continue;
    const std::string unmet =
        unapplied_changes(table.before, table.after, saved.sees(live, table.name));
    if (unmet.empty()) continue;
    throw DatabaseError(Fault::Other, format("every statement ran, but {} is not as planned: {}",
                                             table.name, unmet));
  }
}

Outcome Database::conclude(const std::function<void(Outcome&)>& work) {
  Outcome outcome;
  try {
    work(outcome);
  } catch (const StalePlan& stale) {
    outcome.error = stale.what();
    outcome.stale = true;
  } catch (const DatabaseError& error) {
    outcome.error = with_also(outcome.error, error);
  }
  connection_->start_cleaning_up();
  session_->leave();
  connection_->close();
  return outcome;
}

}  // namespace ts
