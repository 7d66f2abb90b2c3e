// Runs the steps of a plan, without ever making the service wait long behind one.
#pragma once

#include <functional>
#include <span>
#include <string>

#include "dialects/address.hpp"
#include "dialects/session.hpp"
#include "sync/run/backoff.hpp"
#include "sync/run/watchdog.hpp"

namespace ts {

class Executor {
 public:
  Executor(Watchdog& connection, Session& session, const Address& address,
           const RunOptions& run_options)
      : connection_(connection),
        session_(session),
        address_(address),
        run_options_(run_options),
        wait_(run_options.wait) {}

  // Runs one step, or several that share a commit. `max_blocking_rows` is the plan's. Throws
  // DatabaseError.
  void run(std::span<const Step> steps, std::optional<std::int64_t> max_blocking_rows);

  // Tries `attempt` until it gets its lock on `table`, or `--wait` is over.
  void with_retries(const std::string& table, const std::function<void(const Backoff&)>& attempt);

 private:
  void run_step(const Step& step, std::optional<std::int64_t> max_blocking_rows);
  void run_with_fallbacks(const Step& step, std::optional<std::int64_t> max_blocking_rows);
  void run_form(const Step& step, const Strings& statements);
  void try_once(const Step& step, const Strings& statements, const Backoff& backoff, bool is_retry);
  void run_in_batches(const Step& step, const Batching& batching);
  void hand_over(const Step& step, const Handover& handover);
  void verify(const Step& step, const Verification& verification);
  void clean_up(const Strings& statements, const DatabaseError& cause);
  void report(Progress::Kind kind, const Step& step) const;

  Watchdog& connection_;
  Session& session_;
  const Address& address_;
  const RunOptions& run_options_;
  std::chrono::milliseconds wait_;
  std::chrono::steady_clock::time_point step_start_;
};

}  // namespace ts
