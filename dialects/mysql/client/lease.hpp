// The run's lock on a cluster with many writers, where GET_LOCK holds on one member only. It is a
// row, whose changes the cluster orders, and its holder has to keep showing that it lives.
#pragma once

#include <chrono>
#include <memory>
#include <string>

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

class Heartbeat;

class Lease {
 public:
  // In a group, the caller has to hold its own member's GET_LOCK before it tries for this.
  Lease(Connection& connection, Address address, Cluster cluster);
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease();

  bool is_held() const { return heartbeat_ != nullptr; }

  // One try. It takes the lock from a holder that has been silent through many tries.
  bool try_take();
  void release();

  // The server runs the statements only if the lock is still ours. A group's member goes on with
  // DDL after its client has died, so until they end, or for `grace`, nobody may take the lock.
  Strings around(Strings statements, std::chrono::seconds grace) const;
  static bool says_lost(const DatabaseError& error);

  // For people, after a try that has failed.
  const std::string& holder() const { return other_holder_; }

 private:
  using Clock = std::chrono::steady_clock;

  Rows read();
  bool has_expired(std::string state, std::chrono::seconds grace);

  Connection& connection_;
  Address address_;
  bool is_group_;
  std::string name_;
  std::unique_ptr<Heartbeat> heartbeat_;
  std::string other_holder_;
  std::string last_state_;
  Clock::time_point last_look_;
  Clock::duration silence_{};
};

}  // namespace ts::mysql
