#include "sync/database.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <limits>

#include "schema/lists.hpp"
#include "sync/executor.hpp"
#include "sync/facts.hpp"
#include "sync/planner.hpp"

namespace ts {
namespace {

using fmt::format;
using namespace std::chrono_literals;

std::vector<long> numbers_of(const std::string& version) {
  std::vector<long> numbers;
  for (const std::string& part : split(version, '.')) {
    numbers.push_back(std::strtol(part.c_str(), nullptr, 10));
  }
  return numbers;
}

void check_version(const Server& server) {
  if (numbers_of(server.version) >= numbers_of(server.floor)) return;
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
  Catalog live = read(names_to_read(wanted));
  Survey first_look = survey(wanted, live, dialect());
  if (first_look.differing.empty()) return {.held = std::move(first_look.held)};
  read_details(live);
  return make_plan(wanted, live, dialect(), policy, counter());
}

Catalog Database::read_everything() {
  Strings names;
  executor().persist("", [&](const Patience&) { names = session_->list_tables(); });
  Catalog live = read(names);
  read_details(live);
  return live;
}

Outcome Database::sync(const Schema& wanted, const Policy& policy) {
  return conclude([&](Outcome& outcome) {
    if (std::optional<Plan> idle = plan_without_steps(wanted, policy)) {
      outcome.plan = std::move(*idle);
      return;
    }
    lock();
    outcome.plan = plan(wanted, policy);
    execute(outcome);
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
    if (!is_pending(saved)) return outcome.plan.steps.clear();
    for (const RowCheck& check : saved.plan.row_checks) {
      if (const std::int64_t offenders = counter()(check.count); offenders > 0) {
        throw StalePlan(format("the plan is stale: {} now has {} {}. This lists them: {}",
                               check.table, counted(offenders, "row"), check.offence, check.list));
      }
    }
    execute(outcome);
  });
}

// Nothing if there is work, which is planned under the lock.
std::optional<Plan> Database::plan_without_steps(const Schema& wanted, const Policy& policy) {
  try {
    Catalog live = read(names_to_read(wanted));
    Survey first_look = survey(wanted, live, dialect());
    if (first_look.differing.empty()) return Plan{.held = std::move(first_look.held)};
    read_details(live);
    // If steps remain though every row offends, no replica needs to scan the rows here.
    const Counter worst = [](const std::string&) {
      return std::numeric_limits<std::int64_t>::max();
    };
    if (!make_plan(wanted, live, dialect(), policy, worst).steps.empty()) return std::nullopt;
    Plan plan = make_plan(wanted, live, dialect(), policy, counter());
    // What is held back may be another run's work, seen half before and half after.
    if (plan.steps.empty() && same_facts(live, read(names_to_read(wanted)))) return plan;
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

void Database::read_details(Catalog& live) {
  executor().persist("", [&](const Patience&) { session_->read_details(live); });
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

// False if the plan has been applied. Throws StalePlan if the tables are in any third state.
bool Database::is_pending(const SavedPlan& saved) {
  Strings names;
  for (const TableFacts& table : saved.tables) append(names, {table.old_name, table.name});
  Catalog live = read(names);
  read_details(live);
  const auto facts = [&](const std::string& name) {
    const Table* table = find_named(live.tables, name);
    return table ? facts_of(*table) : Strings();
  };
  Strings differences;
  bool is_applied = true;
  for (const TableFacts& table : saved.tables) {
    const auto note = [&](const std::string& name, const std::string& difference) {
      if (!difference.empty()) differences.push_back(format("table {}: {}", name, difference));
    };
    is_applied = is_applied && facts(table.name) == table.after;
    const std::string difference = compare_facts(table.before, facts(table.old_name));
    const Table* old = find_named(live.tables, table.old_name);
    note(table.old_name,
         difference.empty() && old ? compare_details(table.details, details_of(*old)) : difference);
    if (table.name != table.old_name) note(table.name, compare_facts({}, facts(table.name)));
  }
  if (differences.empty() || is_applied) return differences.empty();
  throw StalePlan(format("the plan is stale; make a new one. {}", join(differences, ". ")));
}

void Database::execute(Outcome& outcome) {
  executor().persist("", [&](const Patience&) { session_->clear_leftovers(); });
  std::size_t uncommitted = 0;
  const bool is_atomic = dialect().abilities().one_transaction;
  executor().run(outcome.plan.steps, is_atomic ? uncommitted : outcome.applied);
  executor().persist("", [&](const Patience&) { session_->finish(); });
  outcome.applied = outcome.plan.steps.size();
}

Outcome Database::conclude(const std::function<void(Outcome&)>& work) {
  Outcome outcome;
  try {
    work(outcome);
  } catch (const StalePlan& stale) {
    outcome.error = stale.what();
    outcome.stale = true;
  } catch (const DatabaseError& error) {
    outcome.error = error.what();
  }
  connection_->close();
  return outcome;
}

}  // namespace ts
