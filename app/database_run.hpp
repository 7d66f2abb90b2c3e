// What `plan`, `sync` and `apply` share for one database: its report, the files of --out, the
// flush of the cache, and the exit code.
#pragma once

#include <functional>
#include <string>

#include "app/commands/commands.hpp"
#include "app/settings/flags.hpp"
#include "sync/run/database.hpp"

namespace ts {

// Nothing under --no-history. The result refers to both arguments.
std::optional<Deployment> deployment_of(const Options& options, const Schema& declared);

Policy policy_of(const Options& options, const Schema& declared);

// The tables whose cache keys are flushed.
Strings cached_tables_of(const Schema& schema);

class DatabaseRun {
 public:
  // The command's own part. It reports a plan, an outcome, a history or an audit, or it throws.
  using Job = std::function<void(DatabaseRun&)>;

  DatabaseRun(const CommandContext& context, const Target& target, const Strings& cached_tables);

  // Every failure is in the report.
  DatabaseReport run(const Job& job);

  // Whether the run took its client role from the database's policies.
  bool keeps_permissions() const { return keeps_permissions_; }

  // These are for the job.
  const Target& target() const { return target_; }
  Database connect(Access access);
  Database connect(Access access, const Schema& declared);  // and checks it for that server
  void report_plan(const Plan& plan, const Dialect& dialect);
  void report_outcome(Outcome outcome, const Dialect& dialect);
  void report_history(const std::vector<RecordedRun>& runs);
  void report_audit(AuditReport audit, Strings warnings);
  void report_server(const Database& database);  // its topology, and the warnings so far

 private:
  void list(const Plan& plan, std::size_t applied);
  void save(const Plan& plan, const Dialect& dialect, bool is_whole);
  void flush(const Cache& cache);
  void set_exit_code();

  const CommandContext& context_;
  const Options& options_;
  const Target& target_;
  const Strings& cached_tables_;
  Mode mode_;
  std::string name_;
  DatabaseReport report_;
  RunOptions run_options_;
  Strings own_warnings_;         // beside those of the Database
  bool has_fatal_held_ = false;  // as --fail-on sees it
  bool has_paused_ = false;
  bool keeps_permissions_ = false;
};

}  // namespace ts
