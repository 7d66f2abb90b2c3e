// TLS as MySQL's and PostgreSQL's clients spell it. Where clients read a setting differently, or
// two settings differ, the stricter counts.
#pragma once

#include <algorithm>
#include <optional>
#include <string>

#include "app/settings/url/readers.hpp"

namespace ts::url {

// What libpq has from its variables, the service and the home folder.
struct InheritedTls {
  std::string mode{};
  bool has_key = false;
};

// The address already has its server, and a mode if the scheme names one.
void read_tls(Query& query, const Context& context, Address& address,
              const InheritedTls& inherited = {});

// What a URL's parameters have asked for so far.
struct TlsRequest {
  std::optional<SslMode> named{};     // by `sslmode` and its like
  std::optional<SslMode> at_least{};  // by switches
  std::optional<SslMode> usual{};     // what a client does with a switch if no mode is named
  bool is_off = false;
  bool takes_any_certificate = false;
  bool takes_any_name = false;

  void need(SslMode mode) { at_least = std::max(at_least, std::optional(mode)); }
  void imply(SslMode mode) { usual = std::max(usual, std::optional(mode)); }
};

// The object of mysql2's and node-postgres's `ssl`.
void read_tls_object(const std::string& text, TlsRequest& request, Address& address);

// The client's certificate, and the CA if Prisma's `sslcert` names that. Says whether there is the
// former. Comes after the other ways to name a CA.
bool read_certificates(Query& query, const Context& context, const InheritedTls& inherited,
                       Address& address);

// Allows only these, as a list such as "TLSv1.2,TLSv1.3".
void allow_tls_versions(const std::string& list, Address& address);

}  // namespace ts::url
