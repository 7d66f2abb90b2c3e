// A connection and its session, beside those that a run makes its changes on.
#pragma once

#include <memory>

#include "dialects/engines.hpp"
#include "sync/run/watchdog.hpp"

namespace ts {

class SideSession {
 public:
  // To an engine that has jobs. Throws DatabaseError.
  SideSession(const Address& address, const RunOptions& run_options)
      : connection_(connect(address, Access::Read), run_options),
        session_(open_session(connection_, address, run_options.lock_timeout)) {}

  Session& session() const { return *session_; }
  JobSession& jobs() const { return *session_->jobs(); }

 private:
  Watchdog connection_;
  std::unique_ptr<Session> session_;
};

}  // namespace ts
