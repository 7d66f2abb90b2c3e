#include "dialects/postgres/client/parameters.hpp"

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

enum class Unset : std::uint8_t { Empty, Absent };

// Frees `list`.
Keywords keywords_in(PQconninfoOption* list, Unset unset = Unset::Empty) {
  const std::unique_ptr<PQconninfoOption, void (*)(PQconninfoOption*)> owner(list, PQconninfoFree);
  if (!list) throw std::bad_alloc();
  Keywords values;
  for (const PQconninfoOption* option = list; option->keyword; ++option) {
    if (option->val || unset == Unset::Empty) {
      values[option->keyword] = option->val ? option->val : "";
    }
  }
  return values;
}

std::string connection_string(const Keywords& keywords) {
  Strings pairs;
  for (const auto& [keyword, value] : keywords) {
    const std::string escaped = replace_all(replace_all(value, "\\", "\\\\"), "'", "\\'");
    pairs.push_back(fmt::format("{}='{}'", keyword, escaped));
  }
  return join(pairs, " ");
}

// libpq reads a service that PGSERVICE does not name only as it connects. An invalid value stops it
// after that, and before it looks for the server. Empty if the service cannot be read.
Keywords defaults_of_service(const std::string& service) {
  const std::string mark = "tablesync probe";
  const std::string probe = connection_string(
      {{"service", service}, {"user", mark}, {"password", mark}, {"channel_binding", mark}});
  const std::unique_ptr<PGconn, void (*)(PGconn*)> attempt(PQconnectStart(probe.c_str()), PQfinish);
  Keywords values = keywords_in(PQconninfo(attempt.get()));
  if (values["user"] != mark) return {};
  // The user's name also stands in for a missing database.
  for (auto& [keyword, value] : values) {
    if (value == mark) value.clear();
  }
  return values;
}

}  // namespace

Keywords libpq_defaults() { return keywords_in(PQconndefaults()); }

std::optional<Keywords> parse_keywords(const std::string& text) {
  PQconninfoOption* list = PQconninfoParse(text.c_str(), nullptr);
  if (!list) return std::nullopt;
  return keywords_in(list, Unset::Absent);
}

Parameters::Parameters(const Address& address)
    : inherited_(address.options.contains("service")
                     ? defaults_of_service(address.options.at("service"))
                     : libpq_defaults()),
      own_(address.options) {
  set("host", address.socket.empty() ? address.host : address.socket);
  set("port", address.port == 0 ? "" : std::to_string(address.port));
  set("user", address.user);
  set("password", address.password);
  set("dbname", address.database);
  set("sslmode", address.ssl_mode ? name_of(*address.ssl_mode) : "");
  set("sslrootcert", address.ca_file);
  set("client_encoding", "UTF8");
  if ((*this)["hostaddr"].empty()) fall_back("host", "localhost");
  if ((*this)["fallback_application_name"].empty()) fall_back("application_name", "tablesync");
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

std::string Parameters::text() const { return connection_string(own_); }

}  // namespace ts::postgres
