#include "app/settings/libpq.hpp"

#include <fmt/core.h>

#include "app/settings/targets.hpp"
#include "dialects/postgres/parameters.hpp"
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
  // Under verify-ca and verify-full it takes the word for a file, and says so.
  if (parameters["sslrootcert"] == "system" && !parameters["sslmode"].starts_with("verify")) {
    refuse("PGSSLROOTCERT=system");
  }
}

void check_tls(const Address& address, const postgres::Parameters& parameters) {
  if (!address.ca_file.empty() && !parameters.insists_on_tls()) {
    throw UsageError("has a CA file, which needs sslmode=verify-ca or sslmode=verify-full");
  }
  // libpq would ignore the URL's sslmode there.
  const bool has_socket = has_any(split(parameters["host"], ','), [](const std::string& host) {
    return host.starts_with('/') || host.starts_with('@');
  });
  if (address.ssl_mode >= SslMode::Require && has_socket && parameters["hostaddr"].empty()) {
    throw UsageError("asks for TLS, and PGHOST or the service names a Unix socket, which has none");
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
  check_tls(target.address, parameters);
  name_server(target, parameters);
}

}  // namespace ts
