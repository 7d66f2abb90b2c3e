// A connection to the server of an address that takes writes, or else to one of its replicas.
#pragma once

#include <memory>

#include "dialects/engines.hpp"
#include "sync/run/watchdog.hpp"

namespace ts {

struct Login {
  Address address{};  // of that one server, as far as the client library can be told so
  std::unique_ptr<Watchdog> connection{};
  std::unique_ptr<Session> session{};
};

// Waits for a server that is starting, and checks its version. Throws DatabaseError.
Login log_in(const Address& address, Access access, const RunOptions& run_options);

// One try at that very server, for a session beside the run's own. Throws DatabaseError.
Login log_in_aside(const Address& address, const RunOptions& run_options);

}  // namespace ts
