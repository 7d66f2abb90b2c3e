// Keeps a login from leaving before TLS is up.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <thread>

#include "dialects/address.hpp"
#include "dialects/mysql/client/sockets.hpp"

namespace ts::mysql {

// Whether MariaDB Connector/C is to check the certificate's host name. It tests a certificate
// against the system's authorities only together with the name.
bool verifies_name(const Address& address);

// MariaDB Connector/C insists on TLS only where it checks the name. Otherwise it logs in without
// TLS to any server that offers none, and has no option or hook against that.
bool needs_guard(const Address& address);

// Whether a client's first bytes are a whole request for TLS. That packet is the head of a login
// with nothing after it.
constexpr std::size_t kTlsRequestSize = 36;
bool is_tls_request(std::string_view bytes);

// The guard's refusals reach a client as errors of the server, with these codes.
constexpr int kGuardCannotConnect = 1429;
constexpr int kGuardSawNoTls = 1043;

// A local socket that leads to the server, for each client whose first packet asks for TLS. TLS
// runs from the client to the server, so the guard sees no secret and checks no certificate.
class TlsGuard {
 public:
  // Throws DatabaseError.
  TlsGuard(const Address& address, int connect_seconds);
  TlsGuard(const TlsGuard&) = delete;
  TlsGuard& operator=(const TlsGuard&) = delete;
  ~TlsGuard();

  // In Linux's abstract namespace, which needs no writable folder. It serves our own user alone.
  const std::string& socket() const { return socket_; }

 private:
  void accept_clients() const;
  void serve(int client) const;

  std::string host_;
  int port_;
  int connect_seconds_;
  Descriptor listener_;
  Descriptor stop_;
  std::string socket_;
  std::thread thread_;
};

}  // namespace ts::mysql
