#include "dialects/mysql/client/password_guard.hpp"

#include <mysql.h>

// The library exports this for its tracing plugins, and has it in no header. It is the one way to
// the handle that Connector/C++ logs in with, between the greeting and the password.
using PacketCallback = void (*)(int, MYSQL*, const unsigned char*, std::size_t);
extern "C" int ma_pvio_register_callback(my_bool registers, PacketCallback callback);

namespace ts::mysql {
namespace {

thread_local PasswordGuard* guard_of_thread = nullptr;

}  // namespace

bool may_lack_tls(const Address& address) {
  return address.socket.empty() && address.ssl_mode < SslMode::Require;
}

PasswordGuard::PasswordGuard(const Address& address) : allows_cleartext_(address.allows_cleartext) {
  // For good, since to take it back after mysql_library_end would crash.
  [[maybe_unused]] static const int registered = ma_pvio_register_callback(1, watch);
  if (may_lack_tls(address)) guard_of_thread = this;
}

PasswordGuard::~PasswordGuard() { guard_of_thread = nullptr; }

// The client's first packet asks for TLS if both sides want it, and then no other leaves without.
void PasswordGuard::watch(int is_write, MYSQL* handle, const unsigned char* /*bytes*/,
                          std::size_t /*size*/) {
  PasswordGuard* guard = guard_of_thread;
  if (!guard || !handle) return;
  if (is_write != 0) {
    const bool has_tls = handle->options.use_ssl != 0 && (handle->client_flag & CLIENT_SSL) != 0 &&
                         (handle->server_capabilities & CLIENT_SSL) != 0;
    guard->has_seen_tls_ = has_tls;
    const auto enforces = static_cast<my_bool>(has_tls);
    mysql_options(handle, MYSQL_OPT_SSL_ENFORCE, &enforces);
  }
  if (guard->allows_cleartext_) return;
  mysql_options(handle, MARIADB_OPT_RESTRICTED_AUTH,
                mysql_get_ssl_cipher(handle) ? nullptr : kDiscreetPlugins);
}

}  // namespace ts::mysql
