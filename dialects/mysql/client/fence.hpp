// Sends a test ahead of each change, in the same packet. The server stops at the first statement
// that fails, so no change reaches a server that has become a replica, or follows a lost lock.
#pragma once

#include "dialects/mysql/client/lease.hpp"

namespace ts::mysql {

class FencedConnection final : public Connection {
 public:
  FencedConnection(Connection& inner, const Instance& server, std::int64_t lock_timeout_ms)
      : inner_(inner), server_(server), lock_timeout_ms_(lock_timeout_ms) {}

  std::vector<Rows> run(const Strings& statements) override;
  void stream(const Strings& statements, const RowsReader& read) override {
    inner_.stream(statements, read);
  }
  std::int64_t id() const override { return inner_.id(); }
  void cancel() override { inner_.cancel(); }
  Activity activity() override { return inner_.activity(); }
  bool stream_aside(const Strings& statements, const RowsReader& read) override {
    return inner_.stream_aside(statements, read);
  }

  // Only while a change is made under it.
  const Lease* lease = nullptr;
  std::int64_t largest_table_bytes = 0;

 private:
  std::chrono::seconds longest_time(const Strings& statements) const;

  Connection& inner_;
  const Instance& server_;
  std::int64_t lock_timeout_ms_;
};

}  // namespace ts::mysql
