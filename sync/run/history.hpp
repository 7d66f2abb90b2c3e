// The table tablesync_history. It is advice: short of a lost connection or a signal, its troubles
// are warnings.
#pragma once

#include "dialects/session.hpp"
#include "sync/plan/plan.hpp"
#include "sync/run/run_options.hpp"
#include "sync/saved/history_json.hpp"

namespace ts {

constexpr std::int64_t kMostHistoryRows = 200;

struct RecordedRun {
  std::int64_t id = 0;
  std::string started_at{};
  std::string release_id{};
  std::string fingerprint{};
  std::string outcome{};  // "unfinished", "applied", "in_sync" or "failed"
  RunDetails details{};
};

class History {
 public:
  History(Connection& connection, Session& session, const RunOptions& run_options);

  // Learns from a catalog that was asked for the table whether it exists, and takes it out.
  void take_from(Catalog& live);

  // Read once after each `take_from`. Empty if there are none, or they cannot be read.
  const Versions& versions();

  // Whether `versions` has failed.
  bool is_unreadable() const { return is_unreadable_; }

  // Whether the history has yet to learn of the run's ID, or of its rollback, for one of the
  // tables.
  bool lacks(const Strings& tables, const Deployment& deployment);

  // Oldest first. Throws DatabaseError.
  std::vector<RecordedRun> runs();

  // Both need the lock. The first adds a row and creates the table for it, and the second gives
  // that row its outcome.
  void add(RecordedRun& run, const ReleaseEntry& entry);
  void update(const RecordedRun& run);

  void warn(std::string message);
  void warn_unwritten(std::string_view cause);
  const Strings& warnings() const { return warnings_; }

 private:
  enum class State : std::uint8_t { Missing, Present, Unusable };

  // False if it failed.
  bool attempt(std::string_view failure, const std::function<void()>& work);

  void create();
  void put(const RecordedRun& run, const std::string& versions, std::int64_t in_place_of);
  std::string table() const { return session_.dialect().table_sql(kHistoryTable); }

  Connection& connection_;
  Session& session_;
  RunOptions run_options_;
  State state_ = State::Missing;
  std::string why_unusable_;
  bool is_unreadable_ = false;
  std::optional<Versions> versions_;
  Strings warnings_;
};

}  // namespace ts
