// Tells when the transactions have ended whose snapshots are older than a job's fill.
#pragma once

#include <optional>
#include <string>

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

class SnapshotWatch {
 public:
  SnapshotWatch(Connection& connection, const Instance& server)
      : connection_(connection), server_(server) {}

  // See JobSession::older_snapshots.
  std::string what_is_older(const std::string& table);

 private:
  bool lists_older();
  bool purge_is_held(const std::string& table);
  std::int64_t bytes_of(const std::string& probe);

  Connection& connection_;
  const Instance& server_;
  std::optional<bool> sees_transactions_;
  std::string moment_;
  std::string probe_;
  std::int64_t probe_bytes_ = 0;
};

}  // namespace ts::mysql
