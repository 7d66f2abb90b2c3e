#include "sync/run/database.hpp"

#include <fmt/core.h>

#include "dialects/common.hpp"
#include "schema/lists.hpp"
#include "sync/plan/fixes.hpp"
#include "sync/plan/planner.hpp"
#include "sync/run/executor.hpp"
#include "sync/saved/snapshot.hpp"
#include "sync/saved/staleness.hpp"

namespace ts {
namespace {

using fmt::format;
using namespace std::chrono_literals;

void check_version(const Server& server) {
  if (version_number(server.version) >= version_number(server.floor)) return;
  throw DatabaseError(Fault::Other,
                      format("{0} {1} is older than {0} {2}, the oldest that tablesync supports; "
                             "upgrade it, or go on with --skip-version-check",
                             server.product, server.version, server.floor));
}

}  // namespace

Database::Database(Address address, Access access, RunOptions run_options)
    : address_(std::move(address)), run_options_(std::move(run_options)) {
  for (Backoff backoff(run_options_, 1s); !session_;) {
    try {
      std::unique_ptr<Connection> connection = connect(address_, access);
      if (run_options_.wrap) connection = run_options_.wrap(std::move(connection));
      connection_ = std::make_unique<Watchdog>(std::move(connection), run_options_);
      session_ = open_session(*connection_, address_, run_options_.lock_timeout);
    } catch (const DatabaseError& error) {
      const bool is_down = error.fault() == Fault::NotUp || error.fault() == Fault::Lost;
      const bool may_wait = error.fault() == Fault::Starting || error.fault() == Fault::Busy ||
                            (is_down && run_options_.wait_for_server);
      if (!may_wait || !backoff.pause("", format("the database ({})", error.what()))) throw;
    }
  }
  if (run_options_.check_version) check_version(server());
  if (dialect().capabilities().lock_timeout_in_seconds &&
      run_options_.lock_timeout.count() % 1000 != 0) {
    connection_->limit_lock_waits(run_options_.lock_timeout);
  }
}

struct Database::Inspection {
  Catalog live;
  Survey survey;
};

Database::Inspection Database::inspect(const Schema& declared, const Policy& policy) {
  Catalog live = read(names_to_read(declared));
  Survey survey = take_survey(declared, live, dialect(), policy);
  if (!survey.differing.empty()) read_details(live, survey.scope);
  return {std::move(live), std::move(survey)};
}

Plan Database::plan(const Schema& declared, const Policy& policy) {
  const auto [live, survey] = inspect(declared, policy);
  Plan plan = make_plan(declared, live, survey, dialect(), policy, counter());
  write_fixes(plan.held, declared, live, dialect(), counter());
  return plan;
}

// A fix has to fit its table as the run leaves it, so those tables are read again.
void Database::write_fixes_after_run(Plan& plan, const Schema& declared, bool reaches_dependents) {
  DetailScope scope{.reaches_dependents = reaches_dependents};
  for (const Held& held : plan.held) {
    if (!held.fix_request || contains(scope.tables, held.table)) continue;
    scope.tables.push_back(held.table);
    const std::string& old_name = find_named(declared.tables, held.table)->other_names.renamed_from;
    if (!old_name.empty()) scope.tables.push_back(old_name);
  }
  if (scope.tables.empty()) return;
  Catalog live = read(scope.tables);
  read_details(live, scope);
  write_fixes(plan.held, declared, live, dialect(), counter());
}

Catalog Database::read_everything() {
  Strings names;
  retrier().run("", [&](const Backoff&) { names = session_->list_tables(); });
  Catalog live = read(names);
  read_details(live, {.related = names});
  // The caller asks what the tables are, and not what this account may do to them.
  for (LiveTable& table : live.tables) table.missing_rights.reset();
  return live;
}

Outcome Database::sync(const Schema& declared, const Policy& policy) {
  return conclude([&](Outcome& outcome) {
    if (std::optional<Plan> idle = plan_without_steps(declared, policy)) {
      outcome.plan = std::move(*idle);
      return;
    }
    lock();
    const auto [live, survey] = inspect(declared, policy);
    outcome.plan = make_plan(declared, live, survey, dialect(), policy, counter());
    execute(outcome, snapshot_of(outcome.plan), true);
    write_fixes_after_run(outcome.plan, declared, survey.scope.reaches_dependents);
  });
}

Outcome Database::apply(const SavedPlan& saved) {
  return conclude([&](Outcome& outcome) {
    outcome.plan = saved.plan;
    if (saved.engine != dialect().name()) {
      throw StalePlan(
          format("the plan is for {}, and the database is {}", saved.engine, dialect().name()));
    }
    lock();
    Catalog live = read(names_in(saved.tables));
    read_details(live, scope_of(saved));
    if (!is_pending(saved, std::move(live), dialect(), counter())) {
      return outcome.plan.steps.clear();
    }
    // Version 1 does not say which steps need which.
    execute(outcome, saved.tables, saved.version > 1);
  });
}

// Nothing if there is work, which is planned under the lock.
std::optional<Plan> Database::plan_without_steps(const Schema& declared, const Policy& policy) {
  try {
    const auto [live, survey] = inspect(declared, policy);
    std::optional<Plan> plan = make_idle_plan(declared, live, survey, dialect(), policy, counter());
    if (!plan || survey.differing.empty()) return plan;
    write_fixes(plan->held, declared, live, dialect(), counter());
    // What is held back may be another run's work, seen half before and half after.
    if (same_snapshots(live, read(names_to_read(declared)))) return plan;
  } catch (const DatabaseError& error) {
    // Another run can change a table between two of our queries. A true fault comes again.
    if (error.fault() != Fault::Other) throw;
  }
  return std::nullopt;
}

Retrier Database::retrier() { return {*session_, run_options_}; }

Catalog Database::read(const Strings& names) {
  Catalog live;
  if (names.empty()) return live;
  retrier().run("", [&](const Backoff&) { live = session_->read_catalog(names); });
  return live;
}

void Database::read_details(Catalog& live, const DetailScope& scope) {
  retrier().run("", [&](const Backoff&) { session_->read_details(live, scope); });
}

RowCounter Database::counter() {
  return [this](const std::string& query) {
    throw_if_stopped(run_options_);
    return retrier().count("", query);
  };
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

void Database::execute(Outcome& outcome, const std::vector<TableSnapshot>& tables,
                       bool isolates_tables) {
  retrier().run("", [&](const Backoff&) { session_->clear_leftovers(); });
  std::size_t uncommitted = 0;
  std::size_t& applied =
      dialect().capabilities().single_transaction ? uncommitted : outcome.applied;
  Schedule schedule(outcome.plan.steps, applied);
  try {
    run_steps(schedule, outcome.plan, tables, isolates_tables);
    if (schedule.errors().empty()) confirm(tables);
    retrier().run("", [&](const Backoff&) { session_->finish(); });
  } catch (const DatabaseError&) {
    outcome.error = schedule.errors();
    throw;
  }
  outcome.applied = applied;
  outcome.error = schedule.errors();
}

void Database::run_steps(Schedule& schedule, const Plan& plan,
                         const std::vector<TableSnapshot>& tables, bool isolates_tables) {
  Executor executor(*connection_, *session_, address_, run_options_, plan.max_blocking_rows);
  const auto run = [&](std::span<const Step> steps) { executor.run(steps); };
  while (schedule.run_to_failure(run)) {
    if (dialect().capabilities().single_transaction) {
      session_->roll_back();
      schedule.start_over();
      lock();
      // The lock was free for a moment.
      const Catalog live = read(names_in(tables));
      const bool has_changed = has_any(tables, [&](const TableSnapshot& table) {
        return table.before != snapshot_in(live, table.old_name);
      });
      if (has_changed) return;
    }
    if (!isolates_tables) return;
  }
}

// No statement's success stands in for the catalog.
void Database::confirm(const std::vector<TableSnapshot>& tables) {
  const Catalog live = read(names_in(tables));
  for (const TableSnapshot& table : tables) {
    const std::string unmet =
        unapplied_changes(table.before, table.after, snapshot_in(live, table.name));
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
    outcome.error += format("{}{}", outcome.error.empty() ? "" : ". Also, ", error.what());
  }
  connection_->close();
  return outcome;
}

}  // namespace ts
