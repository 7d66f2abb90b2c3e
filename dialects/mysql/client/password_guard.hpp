// Keeps the password out of a login that has no TLS.
#pragma once

#include <cstddef>

#include "dialects/address.hpp"

struct st_mysql;

namespace ts::mysql {

// Whether the login may go over the network without TLS.
bool may_lack_tls(const Address& address);

// The client's plugins that send a proof of the password, or encrypt it.
constexpr const char* kDiscreetPlugins =
    "mysql_native_password,caching_sha2_password,sha256_password,client_ed25519,parsec,"
    "auth_gssapi_client";

// MariaDB Connector/C answers with any plugin that the server names. And once asked for TLS, it
// answers caching_sha2_password with the plain password, whether it got TLS or not. A guard watches
// the logins of its thread for as long as it lives, and corrects both.
class PasswordGuard {
 public:
  explicit PasswordGuard(const Address& address);
  PasswordGuard(const PasswordGuard&) = delete;
  PasswordGuard& operator=(const PasswordGuard&) = delete;
  ~PasswordGuard();

  bool has_seen_tls() const { return has_seen_tls_; }

 private:
  static void watch(int is_write, st_mysql* handle, const unsigned char* bytes, std::size_t size);

  bool allows_cleartext_;
  bool has_seen_tls_ = false;
};

}  // namespace ts::mysql
