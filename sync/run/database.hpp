// One live database, and the things that a run does with it.
#pragma once

#include <memory>
#include <string>

#include "dialects/engines.hpp"
#include "sync/run/inspector.hpp"
#include "sync/run/recorder.hpp"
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
  bool paused = false;      // a job has stopped at a safe point
  bool has_rounds = false;  // the steps are of several plans, and `plan` has the edits of the last
};

class Database {
 public:
  // Connects and checks the server's version. Throws DatabaseError.
  Database(Address address, Access access, RunOptions run_options);

  const Server& server() const { return session_->server(); }
  const Dialect& dialect() const { return session_->dialect(); }

  // These change nothing, and throw DatabaseError.
  Plan plan(const Schema& declared, const Policy& policy);
  Catalog read_everything();
  Catalog read_tables(const Schema& declared);  // with their details
  std::vector<RecordedRun> read_history();
  Rows query(const std::string& table, const std::string& sql);

  // These two report a failure in the outcome. Either is the last call on this object, and the
  // first may move to another server, so that `server` and `dialect` have to be asked again.
  Outcome sync(const Schema& declared, const Policy& policy);
  Outcome apply(const SavedPlan& given, const std::optional<Deployment>& deployment = {},
                bool single_writer = false);

  // Of all calls so far.
  Strings warnings() const;

 private:
  Inspector inspector() { return {*session_, *history_, run_options_}; }
  Retrier retrier() { return {*session_, run_options_}; }
  void connect();
  void await_primary(Backoff& backoff);
  bool try_sync(const Schema& declared, const Policy& policy, bool may_wait, Outcome& outcome);
  bool run_rounds(const Schema& declared, Policy policy, bool may_wait, Outcome& outcome);
  Catalog read_tables_of(const SavedPlan& saved);
  void lock();
  bool lock_to_record();
  void execute(Outcome& outcome, const SavedPlan& saved, Recorder& recorder);
  void run_steps(Schedule& schedule, Outcome& outcome, const SavedPlan& saved, Recorder& recorder);
  void record_failure(Recorder& recorder, const Outcome& outcome, const DatabaseError& cause);
  void confirm(const SavedPlan& saved, std::span<const Step> left);
  Outcome conclude(const std::function<void(Outcome&)>& work);

  Address given_address_;
  Access access_;
  RunOptions run_options_;
  Address address_;  // of the server that was chosen
  std::unique_ptr<Watchdog> connection_;
  std::unique_ptr<Session> session_;
  std::unique_ptr<History> history_;
};

}  // namespace ts
