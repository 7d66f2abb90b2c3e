#include <fmt/core.h>

#include "redis/session.hpp"

#ifdef TABLESYNC_REDIS_TLS
#include <hiredis/hiredis.h>
#include <hiredis/hiredis_ssl.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#endif

namespace ts::redis {

void check_address(const Address& address) {
  if (address.tls && !has_tls()) {
    throw Error(
        "this build cannot use rediss://, since its hiredis has no TLS; build it with hiredis 1.0 "
        "or later, or use redis:// through a local TLS tunnel such as stunnel");
  }
  if (address.tls && !address.socket.empty()) throw Error("rediss:// needs a host, not a socket");
  if (!address.tls && !address.ca_file.empty()) throw Error("a CA file for Redis needs rediss://");
}

#ifdef TABLESYNC_REDIS_TLS

bool has_tls() { return true; }

// hiredis's own set-up would accept a certificate that was issued to any other host.
void start_tls(redisContext& context, const Address& address) {
  const std::unique_ptr<SSL_CTX, void (*)(SSL_CTX*)> settings(SSL_CTX_new(TLS_client_method()),
                                                              SSL_CTX_free);
  if (!settings) throw std::bad_alloc();
  SSL_CTX_set_min_proto_version(settings.get(), TLS1_2_VERSION);
  SSL_CTX_set_verify(settings.get(), SSL_VERIFY_PEER, nullptr);
  if (address.ca_file.empty()) {
    SSL_CTX_set_default_verify_paths(settings.get());
  } else if (SSL_CTX_load_verify_locations(settings.get(), address.ca_file.c_str(), nullptr) != 1) {
    throw Error(fmt::format("cannot read the CA file {}", address.ca_file));
  }

  std::unique_ptr<SSL, void (*)(SSL*)> session(SSL_new(settings.get()), SSL_free);
  if (!session) throw std::bad_alloc();
  const char* host = address.host.c_str();
  if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(session.get()), host) != 1 &&
      (SSL_set1_host(session.get(), host) != 1 ||
       SSL_set_tlsext_host_name(session.get(), host) != 1)) {
    throw Error(fmt::format("cannot use TLS with the host name of {}", describe(address)));
  }
  if (redisInitiateSSL(&context, session.get()) == REDIS_OK) {
    static_cast<void>(session.release());  // the context owns it now
    return;
  }
  const auto verdict = SSL_get_verify_result(session.get());
  if (verdict == X509_V_OK) {
    throw Unreachable(fmt::format("no TLS with {}: {}", describe(address), context.errstr));
  }
  throw Error(fmt::format("the certificate of {} is not trusted: {}", describe(address),
                          X509_verify_cert_error_string(verdict)));
}

#else

bool has_tls() { return false; }

void start_tls(redisContext& /*context*/, const Address& address) { check_address(address); }

#endif

}  // namespace ts::redis
