// One live database, and the things that a run does with it.
#pragma once

#include <memory>
#include <string>

#include "dialects/engines.hpp"
#include "sync/plan/row_checks.hpp"
#include "sync/run/retrier.hpp"
#include "sync/run/run_options.hpp"
#include "sync/run/schedule.hpp"
#include "sync/run/watchdog.hpp"
#include "sync/saved/saved_plan.hpp"

namespace ts {

struct Outcome {
  Plan plan{};
  std::size_t applied = 0;  // the steps that ran and stay, which come first in `plan`
  std::string error{};      // empty if all ran
  bool stale = false;       // `error` says how a saved plan differs; nothing was touched
};

class Database {
 public:
  // Connects and checks the server's version. Throws DatabaseError.
  Database(Address address, Access access, RunOptions run_options);

  const Server& server() const { return session_->server(); }
  const Dialect& dialect() const { return session_->dialect(); }

  // These two change nothing, and throw DatabaseError.
  Plan plan(const Schema& declared, const Policy& policy);
  Catalog read_everything();

  // These two report a failure in the outcome. Either is the last call on this object.
  Outcome sync(const Schema& declared, const Policy& policy);
  Outcome apply(const SavedPlan& saved);

 private:
  // The catalog, its survey, and the details of the tables that differ.
  struct Inspection;
  Inspection inspect(const Schema& declared, const Policy& policy);

  std::optional<Plan> plan_without_steps(const Schema& declared, const Policy& policy);
  void write_fixes_after_run(Plan& plan, const Schema& declared, bool reaches_dependents);
  Retrier retrier();
  Catalog read(const Strings& names);
  void read_details(Catalog& live, const DetailScope& scope);
  RowCounter counter();
  void lock();
  void execute(Outcome& outcome, const std::vector<TableSnapshot>& tables, bool isolates_tables);
  void run_steps(Schedule& schedule, const Plan& plan, const std::vector<TableSnapshot>& tables,
                 bool isolates_tables);
  void confirm(const std::vector<TableSnapshot>& tables);
  Outcome conclude(const std::function<void(Outcome&)>& work);

  Address address_;
  RunOptions run_options_;
  std::unique_ptr<Watchdog> connection_;
  std::unique_ptr<Session> session_;
};

}  // namespace ts
