// What a job asks of a live database, beyond statements that are simply run.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "dialects/chunker.hpp"
#include "schema/step.hpp"
#include "schema/table/catalog.hpp"

namespace ts {

// Every function throws DatabaseError.
class JobSession {
 public:
  JobSession() = default;
  JobSession(const JobSession&) = delete;
  JobSession& operator=(const JobSession&) = delete;
  virtual ~JobSession() = default;

  // Locks that any text can name, and that end with the connection. Only the holder of the
  // database's lock takes any. The second function gives those of the names that are taken.
  virtual void take_locks(const Strings& names) = 0;
  virtual Strings taken_locks(const Strings& names) = 0;

  // The estimate is of the table's rows, and 0 if there is none. An engine whose steps have no
  // RangeCount throws for one.
  virtual std::unique_ptr<Chunker> chunker(const FillStep& step, std::int64_t estimated_rows) = 0;
  virtual std::unique_ptr<Chunker> chunker(const RangeCount& count,
                                           std::int64_t estimated_rows) = 0;

  // One try.
  virtual void run_briefly(const Strings& statements, const BriefStep& step) = 0;

  // Why the copy cannot take the table's place; empty if it can.
  virtual std::string fault_of_copy(const std::string& /*table*/, const SwapCheck& /*check*/) {
    return "";
  }

  // For a SnapshotStep: what has to end, for people, while a transaction that began before the
  // first call may still be open. Empty once none is.
  virtual std::string older_snapshots(const std::string& /*table*/) { return ""; }

  // The end of the log that replicas follow. Empty if there is none.
  virtual std::string log_position() = 0;

  // Whether this server, a replica, has applied the log so far.
  virtual bool has_replayed(const std::string& position) = 0;

  // The same for all the replicas that this server, their source, shows to the account.
  virtual bool shows_replicas() const { return false; }
  virtual bool replicas_have_replayed(const std::string& /*position*/) { return true; }
};

}  // namespace ts
