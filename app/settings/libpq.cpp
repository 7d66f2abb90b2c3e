#include "app/settings/libpq.hpp"

#include <fmt/core.h>
#include <pwd.h>
#include <unistd.h>

#include <array>

#include "app/settings/targets.hpp"
#include "checker/files.hpp"
#include "dialects/postgres/client/parameters.hpp"
#include "schema/lists.hpp"

namespace ts {
namespace {

// These came with libpq 16. An older one skips them, and would connect with less care than asked.
void refuse_unknown_safeguards(const postgres::Parameters& parameters) {
  if (parameters.knows("require_auth")) return;
  const auto refuse = [](std::string_view setting) {
    throw UsageError(fmt::format("cannot be used with {}, which needs libpq 16 or later", setting));
  };
  if (!environment("PGREQUIREAUTH").value_or("").empty()) refuse("PGREQUIREAUTH");
  if (environment("PGSSLCERTMODE") == "require") refuse("PGSSLCERTMODE=require");
}

std::string system_ca_bundle() {
  if (std::string named = environment("SSL_CERT_FILE").value_or(""); !named.empty()) {
    return named;
  }
  for (const char* usual :
       {"/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt",
        "/etc/ssl/ca-bundle.pem", "/etc/ssl/cert.pem"}) {
    if (path_exists(usual)) return usual;
  }
  throw UsageError(
      "needs the system's CAs, and there are none; install ca-certificates, or set SSL_CERT_FILE");
}

// Anyone can get a certificate from those, so it proves something only with the host's name.
void choose_system_cas(Address& address, const postgres::Parameters& parameters) {
  const bool is_asked = parameters["sslrootcert"] == "system" && address.ca_text.empty();
  // The clients of other languages use them unasked, and so providers' URLs name no CA.
  const bool lacks_ca = address.ssl_mode == SslMode::VerifyFull && address.ca_text.empty() &&
                        parameters["sslrootcert"].empty() && !path_exists(libpq_file("root.crt"));
  if (!is_asked && !lacks_ca) return;
  if (parameters["sslmode"] == "disable") {
    throw UsageError(
        "cannot be used without TLS while PGSSLROOTCERT or the service names `system`");
  }
  address.ssl_mode = SslMode::VerifyFull;
  address.ca_file = parameters.knows("require_auth") ? "system" : system_ca_bundle();
}

void check_tls(const Address& address, const postgres::Parameters& parameters) {
  // libpq would ignore the URL's sslmode there.
  const bool has_socket = has_any(split(parameters["host"], ','), [](const std::string& host) {
    return host.starts_with('/') || host.starts_with('@');
  });
  if (address.ssl_mode >= SslMode::Require && has_socket && parameters["hostaddr"].empty()) {
    throw UsageError(
        "asks for TLS, and its hosts, PGHOST or the service name a Unix socket, which has none");
  }
  refuse_unknown_safeguards(parameters);
}

// An address holds one host and one port. What does not fit stays with libpq, and is only shown.
void name_server(Target& target, const postgres::Parameters& parameters) {
  Address& address = target.address;
  const auto show = [&](const std::string& keyword) {
    target.inherited.push_back(fmt::format("{}={}", keyword, parameters[keyword]));
  };
  const std::string host = parameters["host"];
  if (address.host.empty() && address.socket.empty()) {
    if (contains(host, ",")) {
      show("host");
    } else {
      (host.starts_with('/') ? address.socket : address.host) = host;
    }
  }
  if (!parameters["hostaddr"].empty()) show("hostaddr");
  const std::string port = parameters["port"];
  if (address.port != 0 || port.empty() || port == "5432") return;
  if (const auto number = parse_integer(port); number && *number > 0 && *number <= UINT16_MAX) {
    address.port = static_cast<int>(*number);
  } else {
    show("port");
  }
}

}  // namespace

void heed_libpq(Target& target) {
  if (target.address.engine != Engine::Postgres) return;
  const postgres::Parameters parameters(target.address);
  // libpq would take the user's name, and a missing variable would then sync another database.
  target.address.database = parameters["dbname"];
  if (target.address.database.empty()) throw UsageError("names no database; end it with /NAME");
  choose_system_cas(target.address, parameters);
  check_tls(target.address, parameters);
  name_server(target, parameters);
}

std::string libpq_file(std::string_view name) {
  std::string home = environment("HOME").value_or("");
  passwd account{};
  passwd* found = nullptr;
  std::array<char, 4096> buffer{};
  if (home.empty()) getpwuid_r(geteuid(), &account, buffer.data(), buffer.size(), &found);
  return fmt::format("{}/.postgresql/{}", found ? found->pw_dir : home, name);
}

}  // namespace ts
