#include "redis/tls.hpp"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include "redis/session.hpp"

namespace ts::redis {
namespace {

constexpr int kLargestRecord = 16'384;

void load_identity(SSL_CTX* settings, const Address& address) {
  const std::string& certificate = address.certificate_file;
  const std::string& key = address.key_file.empty() ? certificate : address.key_file;
  // Given any password, even an empty one, OpenSSL does not ask the terminal.
  std::string password = address.key_password;
  SSL_CTX_set_default_passwd_cb_userdata(settings, password.data());
  if (SSL_CTX_use_certificate_chain_file(settings, certificate.c_str()) != 1) {
    throw Error(fmt::format("cannot read the client certificate {}", certificate));
  }
  if (SSL_CTX_use_PrivateKey_file(settings, key.c_str(), SSL_FILETYPE_PEM) != 1) {
    throw Error(fmt::format("cannot read the client certificate's key from {}", key));
  }
  SSL_CTX_set_default_passwd_cb_userdata(settings, nullptr);
}

SSL* new_session(const Address& address) {
  const std::unique_ptr<SSL_CTX, void (*)(SSL_CTX*)> settings(SSL_CTX_new(TLS_client_method()),
                                                              SSL_CTX_free);
  if (!settings) throw std::bad_alloc();
  SSL_CTX_set_min_proto_version(settings.get(), TLS1_2_VERSION);
  if (address.verifies_certificate) {
    SSL_CTX_set_verify(settings.get(), SSL_VERIFY_PEER, nullptr);
    const char* ca = address.ca_file.c_str();
    if (address.ca_file.empty()) {
      SSL_CTX_set_default_verify_paths(settings.get());
    } else if (SSL_CTX_load_verify_locations(settings.get(), ca, nullptr) != 1) {
      throw Error(fmt::format("cannot read the CA file {}", ca));
    }
  }
  if (!address.certificate_file.empty()) load_identity(settings.get(), address);
  SSL* session = SSL_new(settings.get());
  if (!session) throw std::bad_alloc();
  return session;
}

// Providers route by the name in the handshake, so it is sent even where it is not verified.
bool name_host(SSL* session, const Address& address) {
  const char* host = address.host.c_str();
  ASN1_OCTET_STRING* number = a2i_IPADDRESS(host);
  const bool is_number = number != nullptr;
  ASN1_OCTET_STRING_free(number);
  if (!is_number && SSL_set_tlsext_host_name(session, host) != 1) return false;
  if (!address.verifies_name) return true;
  return (is_number ? X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(session), host)
                    : SSL_set1_host(session, host)) == 1;
}

}  // namespace

void check_address(const Address& address) {
  if (address.tls && !address.socket.empty()) throw Error("rediss:// needs a host, not a socket");
  if (!address.tls && !address.ca_file.empty()) throw Error("a CA file for Redis needs rediss://");
}

TlsStream::TlsStream(int socket, const Address& address)
    : name_(describe(address)), session_(new_session(address), SSL_free) {
  if (SSL_set_fd(session_.get(), socket) != 1 || !name_host(session_.get(), address)) {
    throw Error(fmt::format("cannot use TLS with the host name of {}", name_));
  }
  ERR_clear_error();
  const int result = SSL_connect(session_.get());
  if (result == 1) return;
  note_failure(result);
  const auto verdict = SSL_get_verify_result(session_.get());
  if (verdict == X509_V_OK || !address.verifies_certificate) fail();
  throw Error(fmt::format("the certificate of {} is not trusted: {}", name_,
                          X509_verify_cert_error_string(verdict)));
}

bool TlsStream::write(std::string_view bytes) {
  const int result = SSL_write(session_.get(), bytes.data(), static_cast<int>(bytes.size()));
  if (result <= 0) note_failure(result);
  return result > 0;
}

std::string TlsStream::read() {
  std::string bytes(kLargestRecord, '\0');
  const int result = SSL_read(session_.get(), bytes.data(), kLargestRecord);
  if (result <= 0) note_failure(result);
  bytes.resize(result > 0 ? result : 0);
  return bytes;
}

void TlsStream::note_failure(int result) {
  failure_ = SSL_get_error(session_.get(), result);
  reason_ = ERR_peek_error();
  ERR_clear_error();
}

void TlsStream::fail() const {
  if (failure_ == SSL_ERROR_WANT_READ || failure_ == SSL_ERROR_WANT_WRITE) {
    throw Unreachable(fmt::format("{} did not answer over TLS in time", name_));
  }
  const char* reason = reason_ != 0 ? ERR_reason_error_string(reason_) : nullptr;
  throw Unreachable(
      fmt::format("TLS with {} failed: {}", name_, reason ? reason : "the server hung up"));
}

}  // namespace ts::redis
