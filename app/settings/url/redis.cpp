#include <climits>
#include <utility>

#include "app/api.hpp"
#include "app/settings/url/readers.hpp"

namespace ts::url {
namespace {

// redis-py's `ssl_cert_reqs`.
bool wants_certificate(const std::string& word) {
  const std::string plain = replace_all(plain_name(replace_all(word, "ssl.", "")), "cert", "");
  if (plain == "none") return false;
  if (plain == "required" || plain == "optional") return true;
  throw UsageError("has an unknown `ssl_cert_reqs`; it takes one of none, optional, required");
}

void read_redis_tls(Query& query, redis::Address& address) {
  if (const auto tls = query.take_switch({"tls", "ssl"})) {
    if (address.tls && !*tls) throw UsageError("both asks for TLS and turns it off");
    address.tls = *tls;
  }
  address.ca_file = query.take({"sslrootcert", "ssl-ca", "ssl_ca_certs"}).value_or("");
  address.certificate_file = query.take({"ssl_certfile", "ssl-cert"}).value_or("");
  address.key_file = query.take({"ssl_keyfile", "ssl-key"}).value_or("");
  address.key_password = query.take_login({"ssl_password"});
  const auto requirement = query.take({"ssl_cert_reqs"});
  const auto checks_name = query.take_switch({"ssl_check_hostname"});
  const bool skips = query.take_switch({"skip_verify"}).value_or(false);
  const bool asks = (requirement && wants_certificate(*requirement)) || checks_name == true;
  address.verifies_certificate = asks || !(requirement || skips);
  address.verifies_name = checks_name.value_or(true);
  if (!address.key_file.empty() && address.certificate_file.empty()) {
    throw UsageError("has a client key without its certificate");
  }
  if (address.tls) return;
  if (!address.ca_file.empty()) throw UsageError("needs rediss:// for a CA file");
  if (asks || !address.certificate_file.empty()) {
    throw UsageError("needs rediss:// for certificates");
  }
}

constexpr std::string_view kSentinelEnding = "+sentinel";
constexpr int kUsualSentinelPort = 26'379;

// Takes the primary's name from the path, and leaves the database's number.
void read_sentinels(Parts& parts, Query& query, redis::Address& address) {
  if (!address.socket.empty()) {
    throw UsageError("has a socket, where it needs the Sentinels' hosts");
  }
  redis::Sentinels& sentinels = address.sentinels;
  parts.hosts.front() = {std::exchange(address.host, ""), std::exchange(address.port, 0)};
  for (const auto& [host, port] : parts.hosts) {
    sentinels.nodes.emplace_back(host, port == 0 ? kUsualSentinelPort : port);
  }
  std::string_view path = parts.path;
  sentinels.primary = take_until(path, '/');
  parts.path = std::string(path);
  if (sentinels.primary.empty()) throw UsageError("names no primary; end it with /NAME");
  sentinels.user = query.take_login({"sentinel_username", "sentinel_user"});
  sentinels.password = query.take_login({"sentinel_password"});
}

}  // namespace

redis::Address read_redis(std::string_view scheme, std::string_view text) {
  const bool has_sentinels = scheme.ends_with(kSentinelEnding) && !scheme.starts_with("unix");
  if (has_sentinels) scheme.remove_suffix(kSentinelEnding.size());
  const bool is_tls = scheme == "rediss" || scheme == "valkeys";
  const bool is_socket = contains(Strings{"unix", "redis+unix", "redis+socket"}, scheme);
  if (!is_tls && !is_socket && scheme != "redis" && scheme != "valkey") {
    throw UsageError(
        "must start with redis://, rediss://, valkey://, valkeys://, redis+sentinel:// or unix://");
  }
  Parts parts = read_parts(text, Client::Any);
  if (is_socket) {
    if (parts.path.empty()) throw UsageError("names no socket; write unix:///PATH");
    parts.parameters.push_back({"socket", "/" + std::exchange(parts.path, "")});
  }
  Query query(parts.parameters);
  Address endpoint;
  read_endpoint(parts, query, endpoint);
  redis::Address address{.host = endpoint.host,
                         .port = endpoint.port,
                         .socket = endpoint.socket,
                         .user = endpoint.user,
                         .password = endpoint.password,
                         .tls = is_tls};
  // redis-cli reads `secret@host` as a password.
  if (!parts.user.empty() && !parts.login_has_colon && address.password.empty()) {
    address.password.swap(address.user);
  }
  read_redis_tls(query, address);
  if (has_sentinels) {
    read_sentinels(parts, query, address);
  } else if (parts.hosts.size() > 1) {
    throw UsageError("must name one host, unless it starts with redis+sentinel://");
  }
  std::string db = parts.path;
  merge("db", query.take({"db", "database", "virtual_host"}), db);
  query.refuse({"keyPrefix"},
               "which changes the cache's keys; leave it out, and give --redis-prefix");
  address.unused_parameters = query.finish(service_only_redis_parameters());
  const auto number = db.empty() ? 0 : parse_integer(db);
  if (!number || *number < 0 || *number > INT_MAX) {
    throw UsageError("has a database that is no number; write a socket as ?socket=PATH");
  }
  address.db = static_cast<int>(*number);
  return address;
}

}  // namespace ts::url
