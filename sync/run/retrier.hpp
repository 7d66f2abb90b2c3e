// Tries again what failed on a lock timeout or a deadlock, until `--wait` is over.
#pragma once

#include <chrono>
#include <functional>
#include <string>

#include "dialects/session.hpp"
#include "sync/run/backoff.hpp"

namespace ts {

class Retrier {
 public:
  Retrier(Session& session, const RunOptions& options)
      : session_(session), options_(options), wait_(options.wait) {}

  // `table` is the one whose lock `attempt` needs, if that is known. Throws DatabaseError.
  void run(const std::string& table, const std::function<void(const Backoff&)>& attempt);

  // The same for a query that gives one number.
  std::int64_t count(const std::string& table, const std::string& query);

 private:
  Session& session_;
  const RunOptions& options_;
  std::chrono::milliseconds wait_;
};

}  // namespace ts
