#include <utility>

#include "app/api.hpp"
#include "app/settings/url/project.hpp"
#include "app/settings/url/tls.hpp"
#include "checker/files.hpp"

namespace ts::url {
namespace {

void read_pkcs12_file(Query& query, const Context& context, ClientIdentity& identity) {
  if (auto file = query.take({"sslidentity", "keyStore", "clientCertificateKeyStoreUrl"})) {
    if (file->starts_with("file:")) file->erase(0, file->starts_with("file://") ? 7 : 5);
    identity.pkcs12_file = find_prisma_certificate(*file, context.project);
  }
  const auto type = query.take({"keyStoreType", "clientCertificateKeyStoreType"});
  if (type && !equal_ignoring_case(*type, "PKCS12")) {
    throw UsageError("has a key store that is not of the type PKCS12");
  }
  // As JDBC for PostgreSQL tells them apart.
  if (identity.key.file.ends_with(".p12") || identity.key.file.ends_with(".pfx")) {
    merge("sslidentity", std::exchange(identity.key.file, ""), identity.pkcs12_file);
  }
}

// Whether libpq has a part of it, from its variables or its usual files, or the key is an engine's.
bool is_for_libpq(const ClientIdentity& identity, const InheritedTls& inherited) {
  if (!identity.pkcs12_file.empty() || !identity.certificate.text.empty() ||
      !identity.key.text.empty()) {
    return false;
  }
  const std::string& key = identity.key.file;
  return identity.certificate.empty() ||
         (key.empty() ? inherited.has_key : contains(key, ":") && !path_exists(key));
}

void hand_to_libpq(Address& address) {
  const ClientIdentity identity = std::exchange(address.identity, {});
  for (const auto& [keyword, value] : {std::pair{"sslcert", identity.certificate.file},
                                       {"sslkey", identity.key.file},
                                       {"sslpassword", identity.password}}) {
    if (!value.empty()) address.options[keyword] = value;
  }
}

}  // namespace

bool read_certificates(Query& query, const Context& context, const InheritedTls& inherited,
                       Address& address) {
  ClientIdentity& identity = address.identity;
  merge("sslkey", query.take({"sslkey"}), identity.key.file);
  merge("sslpassword",
        query.take_login({"sslpassword", "ssl_key_password", "keyStorePassword",
                          "clientCertificateKeyStorePassword"}),
        identity.password);
  read_pkcs12_file(query, context, identity);

  // To Prisma it is the CA. To others it is the client's own, which is of no use without a key.
  const auto certificate = query.take({"sslcert", "ssl-cert"});
  const bool is_prisma = query.has_exactly("sslaccept") || query.has_exactly("sslidentity");
  const bool has_key = !identity.key.empty() || (inherited.has_key && !is_prisma);
  if (certificate && query.has_exactly("sslcert") && !has_key && address.ca_file.empty() &&
      address.ca_text.empty()) {
    address.ca_file = find_prisma_certificate(*certificate, context.project);
  } else {
    merge("sslcert", certificate, identity.certificate.file);
  }

  if (!identity.pkcs12_file.empty() && !(identity.certificate.empty() && identity.key.empty())) {
    throw UsageError("gives its client certificate in two ways");
  }
  const bool has_identity = !identity.empty();
  if (address.engine == Engine::Postgres && is_for_libpq(identity, inherited)) {
    hand_to_libpq(address);
  }
  if (!identity.key.empty() && identity.certificate.empty()) {
    throw UsageError("has a client key without its certificate");
  }
  return has_identity;
}

}  // namespace ts::url
