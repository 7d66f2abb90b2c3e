#include "app/settings/url/parts.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "app/api.hpp"
#include "app/settings/url/query.hpp"
#include "schema/text.hpp"

namespace ts::url {
namespace {

constexpr std::size_t kNowhere = std::string_view::npos;
constexpr int kHighestPort = 65'535;
constexpr std::string_view kHexDigits = "0123456789abcdefABCDEF";

// Where a password's punctuation leaves two readings, the wrong one would send a part of it to a
// name server and show it in messages. So those URLs are refused.
[[noreturn]] void refuse_two_readings() {
  throw UsageError(
      "has a `/` or `?` before an `@`; in a password or a name, write them as %2F, %3F and %40");
}

void expect_no_stray_at_sign(std::string_view query) {
  while (contains(query, "@")) {
    std::string_view pair = take_until(query, '&');
    if (!contains(pair, "@")) continue;
    const std::string name = plain_name(take_until(pair, '='));
    const Strings names = {"user",        "username",        "password",
                           "sslpassword", "applicationname", "sentinelpassword"};
    if (!contains(names, name)) refuse_two_readings();
  }
}

std::vector<HostAndPort> read_hosts(std::string_view text) {
  std::vector<HostAndPort> hosts;
  for (const std::string& host : split(text, ',')) {
    if (hosts.size() == kMostHosts) {
      throw UsageError(fmt::format("has more than {} hosts", kMostHosts));
    }
    hosts.push_back(read_host(host));
  }
  if (hosts.empty()) hosts.emplace_back();
  return hosts;
}

}  // namespace

std::string_view take_until(std::string_view& text, char separator) {
  const std::string_view head = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(head.size() + 1, text.size()));
  return head;
}

std::string decode(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '%') {
      result += text[i];
      continue;
    }
    const std::string_view digits = text.substr(i + 1, 2);
    if (digits.size() < 2 || digits.find_first_not_of(kHexDigits) != kNowhere) {
      throw UsageError("has a `%` without two hex digits; write a percent sign as %25");
    }
    result += from_hex(digits);
    i += 2;
  }
  if (result.find('\0') != kNowhere) throw UsageError("has a NUL character");
  return result;
}

int read_port(std::string_view text) {
  const auto port = parse_integer(text);
  if (!port || *port < 1 || *port > kHighestPort) {
    throw UsageError("has a port that is no number from 1 to 65535; write user:password@host:port");
  }
  return static_cast<int>(*port);
}

HostAndPort read_host(std::string_view text) {
  HostAndPort server;
  if (text.starts_with('[')) {
    const std::size_t end = text.find(']');
    if (end == kNowhere || (end + 1 < text.size() && text[end + 1] != ':')) {
      throw UsageError("has a malformed IPv6 host; write it as [::1]:5432");
    }
    server.host = decode(text.substr(1, end - 1));
    text.remove_prefix(std::min(end + 2, text.size()));
  } else {
    server.host = decode(take_until(text, ':'));
  }
  if (server.host.find_first_of(",;=&@ ") != kNowhere && !server.host.starts_with('/')) {
    throw UsageError("must name one host, as in user:password@host:port");
  }
  if (!text.empty()) server.port = read_port(text);
  return server;
}

std::vector<Parameter> read_parameters(std::string_view query, Client client) {
  const bool plus_is_space =
      client == Client::Jdbc || client == Client::SqlAlchemy || client == Client::PyMysql;
  std::vector<Parameter> parameters;
  while (!query.empty()) {
    std::string_view pair = take_until(query, '&');
    if (pair.empty()) continue;
    if (pair == "ssl") pair = "ssl=true";  // as JDBC reads it
    if (!contains(pair, "=")) throw UsageError("has a parameter without a value");
    if (parameters.size() == kMostParameters) {
      throw UsageError(fmt::format("has more than {} parameters", kMostParameters));
    }
    std::string name = decode(take_until(pair, '='));
    parameters.push_back(
        {std::move(name), decode(replace_all(pair, "+", plus_is_space ? " " : "+"))});
  }
  return parameters;
}

Parts read_parts(std::string_view text, Client client) {
  if (!text.starts_with("//")) throw UsageError("needs `://` after its scheme");
  text.remove_prefix(2);
  std::string_view head = take_until(text, '?');
  expect_no_stray_at_sign(text);
  Parts parts;
  if (const std::size_t at = head.rfind('@'); at != kNowhere) {
    std::string_view login = head.substr(0, at);
    if (contains(login, "/")) refuse_two_readings();
    parts.login_has_colon = contains(login, ":");
    parts.user = decode(take_until(login, ':'));
    parts.password = decode(login);
    head.remove_prefix(at + 1);
  }
  // JDBC knows no fragments, so its passwords keep their `#`.
  const bool is_jdbc = client == Client::Jdbc || client == Client::MariadbJdbc;
  if (contains(head, "#") || (contains(text, "#") && !is_jdbc)) {
    throw UsageError("has a `#`; write it as %23");
  }
  parts.hosts = read_hosts(take_until(head, '/'));
  if (head.find_first_of("=: ") != kNowhere) {
    throw UsageError("has `=`, `:` or a space in its path; parameters follow a `?`");
  }
  if (head.ends_with('/')) head.remove_suffix(1);
  parts.path = decode(head);
  parts.parameters = read_parameters(text, client);
  return parts;
}

}  // namespace ts::url
