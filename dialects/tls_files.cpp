#include "dialects/tls_files.hpp"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/pkcs12.h>

#include <fstream>
#include <memory>
#include <system_error>

#include "dialects/connection.hpp"

namespace ts {
namespace {

constexpr std::size_t kLargestCredential = std::size_t{1} << 20U;

template <typename Object, auto Free>
using Owned = std::unique_ptr<Object, std::integral_constant<decltype(Free), Free>>;
using Bio = Owned<BIO, BIO_free_all>;
using Certificate = Owned<X509, X509_free>;
using PrivateKey = Owned<EVP_PKEY, EVP_PKEY_free>;

struct Identity {
  std::vector<Certificate> chain{};  // the client's own comes first
  PrivateKey key{};
};

[[noreturn]] void fail_to_use(const Credential& credential, std::string_view problem) {
  ERR_clear_error();
  throw DatabaseError(Fault::Other,
                      fmt::format("cannot use {} for the client certificate: {}",
                                  credential.file.empty() ? "the URL" : credential.file, problem));
}

std::string bytes_of(const Credential& credential) {
  if (credential.file.empty()) return credential.text;
  std::ifstream file(credential.file, std::ios::binary);
  if (!file) fail_to_use(credential, std::generic_category().message(errno));
  std::string bytes(kLargestCredential + 1, '\0');
  bytes.resize(file.read(bytes.data(), std::ssize(bytes)).gcount());
  if (bytes.size() > kLargestCredential) fail_to_use(credential, "it is larger than 1 MiB");
  return bytes;
}

Bio reader_of(const std::string& bytes) {
  Bio bio(BIO_new_mem_buf(bytes.data(), static_cast<int>(bytes.size())));
  if (!bio) throw std::bad_alloc();
  return bio;
}

// Given any password, even an empty one, OpenSSL does not ask the terminal.
PrivateKey read_key(const Credential& credential, std::string password) {
  const std::string bytes = bytes_of(credential);
  EVP_PKEY* key =
      PEM_read_bio_PrivateKey(reader_of(bytes).get(), nullptr, nullptr, password.data());
  if (!key) key = d2i_PrivateKey_bio(reader_of(bytes).get(), nullptr);
  if (!key) {
    key = d2i_PKCS8PrivateKey_bio(reader_of(bytes).get(), nullptr, nullptr, password.data());
  }
  if (!key) fail_to_use(credential, "it has no private key, or `sslpassword` does not open that");
  return PrivateKey(key);
}

Identity read_pair(const ClientIdentity& source) {
  Identity identity;
  const std::string bytes = bytes_of(source.certificate);
  const Bio reader = reader_of(bytes);
  std::string no_password;
  while (X509* next = PEM_read_bio_X509(reader.get(), nullptr, nullptr, no_password.data())) {
    identity.chain.emplace_back(next);
  }
  if (identity.chain.empty()) fail_to_use(source.certificate, "it has no certificate in PEM");
  const Credential& key = source.key.empty() ? source.certificate : source.key;
  identity.key = read_key(key, source.password);
  if (X509_check_private_key(identity.chain.front().get(), identity.key.get()) != 1) {
    fail_to_use(key, "its key belongs to another certificate");
  }
  return identity;
}

Identity read_pkcs12(const ClientIdentity& source) {
  const Credential file{.file = source.pkcs12_file};
  const std::string bytes = bytes_of(file);
  const Owned<PKCS12, PKCS12_free> store(d2i_PKCS12_bio(reader_of(bytes).get(), nullptr));
  if (!store) fail_to_use(file, "it is no PKCS#12 file");
  EVP_PKEY* key = nullptr;
  X509* own = nullptr;
  STACK_OF(X509)* others = nullptr;
  if (PKCS12_parse(store.get(), source.password.c_str(), &key, &own, &others) != 1) {
    fail_to_use(file, "`sslpassword` does not open it, or its cipher is too old for OpenSSL");
  }
  Identity identity{.key = PrivateKey(key)};
  identity.chain.emplace_back(own);
  while (X509* next = sk_X509_shift(others)) identity.chain.emplace_back(next);
  sk_X509_free(others);
  if (!key || !own) fail_to_use(file, "it lacks a key or a certificate");
  return identity;
}

std::string to_pem(const Identity& identity) {
  const Bio out(BIO_new(BIO_s_mem()));
  if (!out) throw std::bad_alloc();
  for (const Certificate& certificate : identity.chain) {
    PEM_write_bio_X509(out.get(), certificate.get());
  }
  PEM_write_bio_PrivateKey(out.get(), identity.key.get(), nullptr, nullptr, 0, nullptr, nullptr);
  // The client libraries would take what the readers have left there for an error of their own.
  ERR_clear_error();
  char* text = nullptr;
  const auto size = static_cast<std::size_t>(BIO_get_mem_data(out.get(), &text));
  return {text, size};
}

}  // namespace

TlsFiles::TlsFiles(const Address& address) : ca_file_(address.ca_file) {
  if (!address.ca_text.empty()) ca_.emplace(address.ca_text);
  const ClientIdentity& source = address.identity;
  if (source.empty()) return;
  identity_.emplace(to_pem(source.pkcs12_file.empty() ? read_pair(source) : read_pkcs12(source)));
}

std::vector<int> TlsFiles::descriptors() const {
  std::vector<int> all;
  if (ca_) all.push_back(ca_->fd());
  if (identity_) all.push_back(identity_->fd());
  return all;
}

}  // namespace ts
