// Runs the steps of a plan, without ever making the service wait long behind one.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "dialects/address.hpp"
#include "dialects/session.hpp"
#include "sync/run/jobs/pacer.hpp"
#include "sync/run/retrier.hpp"
#include "sync/run/watchdog.hpp"

namespace ts {

// Rows have failed a step's test.
class RowsRefusal : public DatabaseError {
 public:
  RowsRefusal(std::int64_t count, const std::string& offence)
      : DatabaseError(Fault::Other, "the table has " + counted(count, "row") + " " + offence),
        rows(count) {}

  std::int64_t rows;
};

// A step with a Stake has failed, and its change is held back.
struct Setback {
  std::string change;
  Held held;
};

class Executor {
 public:
  // `max_blocking_rows` is the plan's.
  Executor(Watchdog& connection, Session& session, const Address& address,
           const RunOptions& run_options, std::optional<std::int64_t> max_blocking_rows)
      : connection_(connection),
        session_(session),
        address_(address),
        run_options_(run_options),
        max_blocking_rows_(max_blocking_rows),
        retrier_(session, run_options),
        pacer_(session, address, run_options) {}

  // Runs one step, or several that share a commit. Throws DatabaseError, JobPaused and Setback.
  void run(std::span<const Step> steps);

 private:
  void execute(const Step& step, const PlainStep& kind);
  void execute(const Step& step, const TransactionStep& kind);
  void execute(const Step& step, const ConcurrentStep& kind);
  void execute(const Step& step, const AlterStep& kind);
  void execute(const Step& step, const ForeignKeyStep& kind);
  void execute(const Step& step, const PtOscStep& kind);
  void execute(const Step& step, const RowsStep& kind);

  // In job_steps.cpp.
  void execute(const Step& step, const FillStep& kind);
  void execute(const Step& step, const VerifyStep& kind);
  void execute(const Step& step, const SnapshotStep& kind);
  void execute(const Step& step, const BriefStep& kind);
  bool is_as_planned(const std::string& table, const SwapCheck& check);

  // `cleanup` follows each try that fails.
  void run_with_retries(const std::string& table, const Strings& statements,
                        const Strings& cleanup);
  void run_each(const Strings& statements);
  void clean_up(const Strings& statements, const DatabaseError& cause);
  void report(Progress::Kind kind, const Step& step);

  Watchdog& connection_;
  Session& session_;
  const Address& address_;
  const RunOptions& run_options_;
  std::optional<std::int64_t> max_blocking_rows_;
  Retrier retrier_;
  Pacer pacer_;
  Progress progress_;
  std::chrono::steady_clock::time_point step_start_;
};

}  // namespace ts
