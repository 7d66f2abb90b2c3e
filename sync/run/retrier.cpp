#include "sync/run/retrier.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace ts {

void Retrier::run(const std::string& table, const std::function<void(const Backoff&)>& attempt) {
  using namespace std::chrono_literals;
  // Each try can hold up the table's users for the lock timeout, so the pauses outgrow it.
  Backoff backoff(options_,
                  std::clamp<std::chrono::milliseconds>(options_.lock_timeout * 4, 1s, 20s), wait_);
  while (true) {
    try {
      return attempt(backoff);
    } catch (const DatabaseError& error) {
      if (error.fault() == Fault::Collision) {
        if (backoff.pause(table, "a moment without upserts")) continue;
        throw DatabaseError(
            Fault::Busy,
            fmt::format("gave up after {}: MySQL ends an online rebuild whenever another session's "
                        "write meets a unique key, as an upsert does; run it in a quiet hour: {}",
                        describe(wait_), error.what()));
      }
      if (error.fault() != Fault::Busy) throw;
    }
    const std::string holders = table.empty() ? "" : session_.who_holds(table);
    const std::string lock = "a lock" + (holders.empty() ? "" : " held by " + holders);
    if (backoff.pause(table, lock)) continue;
    // One open transaction may hold many tables, and the run must not wait it out for each.
    const std::chrono::milliseconds waited =
        std::exchange(wait_, std::min(wait_, options_.lock_timeout * 2));
    throw DatabaseError(Fault::Busy, fmt::format("gave up after {} of waiting for {}; end that "
                                                 "transaction, or give a longer --wait",
                                                 describe(waited), lock));
  }
}

std::int64_t Retrier::count(const std::string& table, const std::string& query) {
  std::int64_t count = 0;
  run(table, [&](const Backoff&) { count = session_.count(query); });
  return count;
}

}  // namespace ts
