// Asks Redis Sentinel which server is the primary.
#pragma once

#include "redis/flush.hpp"

namespace ts::redis {

struct Primary {
  Node node{};
  std::int64_t epoch = -1;   // rises with each failover
  bool is_changing = false;  // a failover is under way
  bool is_doubted = false;   // a Sentinel cannot reach it, so one may come

  bool is_still(const Primary& earlier) const {
    return !is_changing && node == earlier.node && epoch == earlier.epoch;
  }
};

// Asks all that answer, since one may be behind. Throws Error if none does.
Primary find_primary(const Address& address, std::chrono::milliseconds timeout);

}  // namespace ts::redis
