// Runs the steps of a plan, without ever making the service wait long behind one.
#pragma once

#include <functional>
#include <span>
#include <string>

#include "dialects/address.hpp"
#include "dialects/session.hpp"
#include "sync/patience.hpp"
#include "sync/watch.hpp"

namespace ts {

class Executor {
 public:
  Executor(Watch& connection, Session& session, const Address& address, const Conduct& conduct)
      : connection_(connection), session_(session), address_(address), conduct_(conduct) {}

  // Counts each step in `applied` once it has run. Throws DatabaseError.
  void run(std::span<const Step> steps, std::size_t& applied);

  // Tries `attempt` until it gets its lock on `table`, or `--wait` is over.
  void persist(const std::string& table, const std::function<void(const Patience&)>& attempt);

 private:
  void run_step(const Step& step);
  void run_with_fallbacks(const Step& step);
  void try_once(const Step& step, const Strings& statements, const Patience& patience);
  void run_in_batches(const Step& step, const Batching& batching);
  void hand_over(const Step& step, const Handover& handover);
  void verify(const Step& step, const Verification& verification);
  void clean_up(const Strings& statements, const DatabaseError& cause);
  void report(Progress::Kind kind, const Step& step) const;

  Watch& connection_;
  Session& session_;
  const Address& address_;
  const Conduct& conduct_;
  std::chrono::steady_clock::time_point step_start_;
};

}  // namespace ts
