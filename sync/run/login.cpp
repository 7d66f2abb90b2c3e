#include "sync/run/login.hpp"

#include <fmt/core.h>

#include "dialects/common.hpp"
#include "sync/run/backoff.hpp"

namespace ts {
namespace {

using fmt::format;
using namespace std::chrono_literals;

void check_version(const Server& server) {
  if (version_number(server.version) >= version_number(server.floor)) return;
  throw DatabaseError(Fault::Other,
                      format("{0} {1} is older than {0} {2}, the oldest that tablesync supports; "
                             "upgrade it, or go on with --skip-version-check",
                             server.product, server.version, server.floor));
}

// A server that only speaks the protocol may well refuse the session's first statements.
DatabaseError with_imitation(const DatabaseError& error, Connection& connection) {
  try {
    const std::string warning =
        imitation_warning(connection.query("SELECT version()").first().view(0));
    return warning.empty() ? error : error.within(warning);
  } catch (const DatabaseError&) {
    return error;
  }
}

Login log_in_to(Address address, Access access, const RunOptions& run_options) {
  std::unique_ptr<Connection> connection = connect(address, access);
  if (run_options.wrap) connection = run_options.wrap(std::move(connection));
  Login login{std::move(address), std::make_unique<Watchdog>(std::move(connection), run_options)};
  try {
    login.session = open_session(*login.connection, login.address, run_options.lock_timeout);
    if (run_options.check_version) check_version(login.session->server());
  } catch (const DatabaseError& error) {
    if (error.fault() != Fault::Other) throw;
    throw with_imitation(error, *login.connection);
  }
  if (login.session->dialect().capabilities().lock_timeout_in_seconds &&
      run_options.lock_timeout.count() % 1000 != 0) {
    login.connection->limit_lock_waits(run_options.lock_timeout);
  }
  return login;
}

// Of several failures, one that a server has given a reason for says the most.
Login try_each(const Address& address, Access access, const RunOptions& run_options) {
  Login replica;
  std::optional<DatabaseError> failure;
  for (Address& candidate : candidates_of(address)) {
    try {
      Login login = log_in_to(std::move(candidate), access, run_options);
      if (!login.session->server().is_replica) return login;
      if (!replica.session) replica = std::move(login);
    } catch (const DatabaseError& error) {
      if (error.fault() == Fault::Cancelled) throw;
      if (!failure || error.fault() != Fault::NotUp) failure = error;
    }
  }
  if (!replica.session && failure) throw DatabaseError(*failure);
  return replica;
}

}  // namespace

Login log_in(const Address& address, Access access, const RunOptions& run_options) {
  for (Backoff backoff(run_options, 1s);;) {
    try {
      return try_each(address, access, run_options);
    } catch (const DatabaseError& error) {
      const bool is_down = error.fault() == Fault::NotUp || error.fault() == Fault::Lost;
      const bool may_wait = error.fault() == Fault::Starting || error.fault() == Fault::Busy ||
                            (is_down && run_options.wait_for_server);
      if (!may_wait || !backoff.pause("", format("the database ({})", error.what()))) throw;
    }
  }
}

Login log_in_aside(const Address& address, const RunOptions& run_options) {
  Login login{address, std::make_unique<Watchdog>(connect(address, Access::Read), run_options)};
  login.session = open_session(*login.connection, address, run_options.lock_timeout);
  return login;
}

}  // namespace ts
