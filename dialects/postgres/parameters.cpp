#include "dialects/postgres/parameters.hpp"

#include <fmt/core.h>
#include <libpq-fe.h>

#include <memory>

#include "schema/text.hpp"

namespace ts::postgres {
namespace {

std::string name_of(SslMode mode) {
  switch (mode) {
    case SslMode::Disable: return "disable";
    case SslMode::Prefer: return "prefer";
    case SslMode::Require: return "require";
    case SslMode::VerifyCa: return "verify-ca";
    case SslMode::VerifyFull: break;
  }
  return "verify-full";
}

std::map<std::string, std::string> libpq_defaults() {
  const std::unique_ptr<PQconninfoOption, void (*)(PQconninfoOption*)> options(PQconndefaults(),
                                                                               PQconninfoFree);
  if (!options) throw std::bad_alloc();
  std::map<std::string, std::string> values;
  for (const PQconninfoOption* option = options.get(); option->keyword; ++option) {
    values[option->keyword] = option->val ? option->val : "";
  }
  return values;
}

}  // namespace

Parameters::Parameters(const Address& address) : inherited_(libpq_defaults()) {
  set("host", address.socket.empty() ? address.host : address.socket);
  set("port", address.port == 0 ? "" : std::to_string(address.port));
  set("user", address.user);
  set("password", address.password);
  set("dbname", address.database);
  set("sslmode", address.ssl_mode ? name_of(*address.ssl_mode) : "");
  set("sslrootcert", address.ca_file);
  set("client_encoding", "UTF8");
  if ((*this)["hostaddr"].empty()) fall_back("host", "localhost");
  fall_back("application_name", "tablesync");
  fall_back("connect_timeout", "10");
  fall_back("keepalives_idle", "10");
  fall_back("keepalives_interval", "5");
  fall_back("keepalives_count", "3");
  // With a Kerberos ticket at hand, libpq would take GSSAPI in place of TLS and its certificate.
  if (insists_on_tls() && (*this)["gssencmode"] == "prefer") set("gssencmode", "disable");
}

std::string Parameters::operator[](const std::string& keyword) const {
  if (own_.contains(keyword)) return own_.at(keyword);
  return knows(keyword) ? inherited_.at(keyword) : "";
}

bool Parameters::insists_on_tls() const {
  const std::string mode = (*this)["sslmode"];
  return mode == "require" || mode.starts_with("verify");
}

void Parameters::set(const std::string& keyword, const std::string& value) {
  if (!value.empty()) own_[keyword] = value;
}

void Parameters::fall_back(const std::string& keyword, const std::string& value) {
  if ((*this)[keyword].empty()) set(keyword, value);
}

std::string Parameters::text() const {
  Strings pairs;
  for (const auto& [keyword, value] : own_) {
    const std::string escaped = replace_all(replace_all(value, "\\", "\\\\"), "'", "\\'");
    pairs.push_back(fmt::format("{}='{}'", keyword, escaped));
  }
  return join(pairs, " ");
}

}  // namespace ts::postgres
