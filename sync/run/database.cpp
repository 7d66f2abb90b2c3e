#include "sync/run/database.hpp"

#include <fmt/core.h>

#include <limits>

#include "dialects/common.hpp"
#include "schema/lists.hpp"
#include "sync/plan/fixes.hpp"
#include "sync/plan/planner.hpp"
#include "sync/run/executor.hpp"
#include "sync/saved/facts.hpp"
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

Database::Database(Address address, Access access, Conduct conduct)
    : address_(std::move(address)), conduct_(std::move(conduct)) {
  for (Patience patience(conduct_, 1s); !session_;) {
    try {
      std::unique_ptr<Connection> connection = connect(address_, access);
      if (conduct_.wrap) connection = conduct_.wrap(std::move(connection));
      connection_ = std::make_unique<Watch>(std::move(connection), conduct_);
      session_ = open_session(*connection_, address_, conduct_.lock_timeout);
    } catch (const DatabaseError& error) {
      const bool is_down = error.fault() == Fault::NotUp || error.fault() == Fault::Lost;
      const bool may_wait = error.fault() == Fault::Starting || error.fault() == Fault::Busy ||
                            (is_down && conduct_.wait_for_server);
      if (!may_wait || !patience.pause("", format("the database ({})", error.what()))) throw;
    }
  }
  if (conduct_.check_version) check_version(server());
  if (dialect().abilities().waits_in_seconds && conduct_.lock_timeout.count() % 1000 != 0) {
    connection_->limit_lock_waits(conduct_.lock_timeout);
  }
}

Plan Database::plan(const Schema& wanted, const Policy& policy) {
  Catalog live;
  Plan plan = plan_bare(wanted, policy, live);
  write_fixes(plan.held, wanted, live, dialect(), counter());
  return plan;
}

// With no fixes yet. Leaves the catalog that it read in `live`.
Plan Database::plan_bare(const Schema& wanted, const Policy& policy, Catalog& live) {
  live = read(names_to_read(wanted));
  Survey first_look = survey(wanted, live, dialect());
  if (first_look.differing.empty()) return {.held = std::move(first_look.held)};
  read_details(live, focus_of(first_look, live, dialect(), policy));
  return make_plan(wanted, live, dialect(), policy, counter());
}

// The fixes have to fit the tables as the run leaves them.
void Database::fix_afresh(Plan& plan, const Schema& wanted, const Policy& policy) {
  if (!has_any(plan.held, [](const Held& held) { return held.remedy.has_value(); })) return;
  Catalog live = read(names_to_read(wanted));
  read_details(live, focus_of(survey(wanted, live, dialect()), live, dialect(), policy));
  write_fixes(plan.held, wanted, live, dialect(), counter());
}

Catalog Database::read_everything() {
  Strings names;
  executor().persist("", [&](const Patience&) { names = session_->list_tables(); });
  Catalog live = read(names);
  read_details(live, {});
  // The caller asks what the tables are, and not what this account may do to them.
  for (Table& table : live.tables) table.denials.reset();
  return live;
}

Outcome Database::sync(const Schema& wanted, const Policy& policy) {
  return conclude([&](Outcome& outcome) {
    if (std::optional<Plan> idle = plan_without_steps(wanted, policy)) {
      outcome.plan = std::move(*idle);
      return;
    }
    lock();
    Catalog live;
    outcome.plan = plan_bare(wanted, policy, live);
    execute(outcome, facts_of(outcome.plan), true);
    fix_afresh(outcome.plan, wanted, policy);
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
    read_details(live, focus_of(saved));
    if (!is_pending(saved, std::move(live), dialect(), counter()))
      return outcome.plan.steps.clear();
    // Version 1 does not say which steps need which.
    execute(outcome, saved.tables, saved.version > 1);
  });
}

// Nothing if there is work, which is planned under the lock.
std::optional<Plan> Database::plan_without_steps(const Schema& wanted, const Policy& policy) {
  try {
    Catalog live = read(names_to_read(wanted));
    Survey first_look = survey(wanted, live, dialect());
    if (first_look.differing.empty()) return Plan{.held = std::move(first_look.held)};
    read_details(live, focus_of(first_look, live, dialect(), policy));
    // If steps remain though every row offends, no replica needs to scan the rows here.
    const Counter worst = [](const std::string&) {
      return std::numeric_limits<std::int64_t>::max();
    };
    if (!make_plan(wanted, live, dialect(), policy, worst).steps.empty()) return std::nullopt;
    Plan plan = make_plan(wanted, live, dialect(), policy, counter());
    if (!plan.steps.empty()) return std::nullopt;
    write_fixes(plan.held, wanted, live, dialect(), counter());
    // What is held back may be another run's work, seen half before and half after.
    if (same_facts(live, read(names_to_read(wanted)))) return plan;
  } catch (const DatabaseError& error) {
    // Another run can change a table between two of our queries. A true fault comes again.
    if (error.fault() != Fault::Other) throw;
  }
  return std::nullopt;
}

Executor Database::executor() { return {*connection_, *session_, address_, conduct_}; }

Catalog Database::read(const Strings& names) {
  Catalog live;
  if (names.empty()) return live;
  executor().persist("", [&](const Patience&) { live = session_->read_catalog(names); });
  return live;
}

void Database::read_details(Catalog& live, const Focus& focus) {
  executor().persist("", [&](const Patience&) { session_->read_details(live, focus); });
}

Counter Database::counter() {
  return [this](const std::string& query) {
    heed_stop(conduct_);
    std::int64_t count = 0;
    executor().persist("", [&](const Patience&) { count = session_->count(query); });
    return count;
  };
}

void Database::lock() {
  for (Patience patience(conduct_, 400ms); !session_->try_lock();) {
    const std::string holder = session_->who_holds("");
    const std::string lock =
        holder.empty() ? "the database's lock" : "another run to finish, in " + holder;
    if (patience.pause("", lock)) continue;
    throw DatabaseError(
        Fault::Busy, format("gave up after {} of waiting for {}", describe(conduct_.wait), lock));
  }
}

void Database::execute(Outcome& outcome, const std::vector<TableFacts>& tables,
                       bool isolates_tables) {
  executor().persist("", [&](const Patience&) { session_->clear_leftovers(); });
  std::size_t uncommitted = 0;
  std::size_t& applied = dialect().abilities().one_transaction ? uncommitted : outcome.applied;
  Schedule schedule(outcome.plan.steps, applied);
  try {
    run_steps(schedule, outcome.plan, tables, isolates_tables);
    if (schedule.errors().empty()) confirm(tables);
    executor().persist("", [&](const Patience&) { session_->finish(); });
  } catch (const DatabaseError&) {
    outcome.error = schedule.errors();
    throw;
  }
  outcome.applied = applied;
  outcome.error = schedule.errors();
}

void Database::run_steps(Schedule& schedule, const Plan& plan,
                         const std::vector<TableFacts>& tables, bool isolates_tables) {
  Executor runner = executor();
  const auto run = [&](std::span<const Step> steps) { runner.run(steps, plan.max_blocking_rows); };
  while (schedule.run_to_failure(run)) {
    if (dialect().abilities().one_transaction) {
      session_->roll_back();
      schedule.start_over();
      lock();
      // The lock was free for a moment.
      const Catalog live = read(names_in(tables));
      const bool has_changed = has_any(tables, [&](const TableFacts& table) {
        const Table* now = find_named(live.tables, table.old_name);
        return table.before != (now ? facts_of(*now) : Strings());
      });
      if (has_changed) return;
    }
    if (!isolates_tables) return;
  }
}

// No statement's success stands in for the catalog.
void Database::confirm(const std::vector<TableFacts>& tables) {
  const Catalog live = read(names_in(tables));
  for (const TableFacts& table : tables) {
    const Table* now = find_named(live.tables, table.name);
    const std::string unmet =
        unmet_facts(table.before, table.after, now ? facts_of(*now) : Strings());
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
