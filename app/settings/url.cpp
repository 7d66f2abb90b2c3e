#include "app/settings/url.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <climits>

#include "app/settings/flags.hpp"
#include "app/settings/libpq.hpp"
#include "checker/findings.hpp"
#include "schema/lists.hpp"

namespace ts {
namespace {

constexpr std::size_t kNowhere = std::string_view::npos;
constexpr int kHighestPort = 65'535;
constexpr std::string_view kHexDigits = "0123456789abcdefABCDEF";

struct Parameter {
  std::string name;
  std::string value;
};

// What follows `scheme://`, decoded.
struct Parts {
  std::string user{};
  std::string password{};
  std::string host{};
  int port = 0;
  std::string path{};  // without its first slash
  std::vector<Parameter> parameters{};
};

// Removes and gives what precedes the first `separator`, or all if there is none.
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

void read_host_and_port(std::string_view text, Parts& parts) {
  if (text.starts_with('[')) {
    const std::size_t end = text.find(']');
    if (end == kNowhere || (end + 1 < text.size() && text[end + 1] != ':')) {
      throw UsageError("has a malformed IPv6 host; write it as [::1]:5432");
    }
    parts.host = decode(text.substr(1, end - 1));
    text.remove_prefix(std::min(end + 2, text.size()));
  } else {
    parts.host = decode(take_until(text, ':'));
  }
  if (parts.host.find_first_of(",;=&@ ") != kNowhere && !parts.host.starts_with('/')) {
    throw UsageError("must name one host, as in user:password@host:port");
  }
  if (text.empty()) return;
  const auto port = parse_integer(text);
  if (!port || *port < 1 || *port > kHighestPort) {
    throw UsageError("has a port that is no number from 1 to 65535; write user:password@host:port");
  }
  parts.port = static_cast<int>(*port);
}

std::vector<Parameter> read_parameters(std::string_view query) {
  std::vector<Parameter> parameters;
  while (!query.empty()) {
    std::string_view pair = take_until(query, '&');
    if (!contains(pair, "=")) throw UsageError("has a parameter without a value");
    std::string name = decode(take_until(pair, '='));
    if (pair.empty()) throw UsageError("has a parameter without a value");
    if (find_named(parameters, name)) throw UsageError("gives a parameter twice");
    parameters.push_back({std::move(name), decode(pair)});
  }
  return parameters;
}

// Where a password's punctuation leaves two readings, the wrong one would send a part of it to a
// name server and show it in messages. So those URLs are refused.
Parts read_parts(std::string_view text) {
  if (!text.starts_with("//")) throw UsageError("needs `://` after its scheme");
  text.remove_prefix(2);
  Parts parts;
  if (const std::size_t at = text.rfind('@'); at != kNowhere) {
    std::string_view login = text.substr(0, at);
    if (login.find_first_of("/?") != kNowhere) {
      throw UsageError(
          "has a `/` or `?` before an `@`; in a password or a name, write them as %2F, %3F and "
          "%40");
    }
    parts.user = decode(take_until(login, ':'));
    parts.password = decode(login);
    text.remove_prefix(at + 1);
  }
  if (contains(text, "#")) throw UsageError("has a `#`; write it as %23");
  std::string_view path = take_until(text, '?');
  read_host_and_port(take_until(path, '/'), parts);
  if (path.find_first_of("=: ") != kNowhere) {
    throw UsageError("has `=`, `:` or a space in its path; parameters follow a `?`");
  }
  parts.path = decode(path);
  parts.parameters = read_parameters(text);
  return parts;
}

void expect_parameters(const Parts& parts, const Strings& known) {
  // An unescaped `&` turns the rest of a password into a parameter's name.
  const bool may_quote = !find_named(parts.parameters, "password");
  for (const Parameter& parameter : parts.parameters) {
    if (contains(known, parameter.name)) continue;
    throw UsageError(fmt::format(
        "has {}, which cannot be honoured; it may have {}",
        may_quote ? "the parameter " + shown(one_line(parameter.name)) : std::string("a parameter"),
        join(known, ", ")));
  }
}

// Takes a parameter's value, unless another part of the URL has said the same thing.
void take(const Parts& parts, std::string_view name, std::string& value) {
  const Parameter* parameter = find_named(parts.parameters, name);
  if (!parameter) return;
  if (!value.empty()) throw UsageError(fmt::format("gives its `{}` in two ways", name));
  value = parameter->value;
}

template <typename AnyAddress>
void read_server(const Parts& parts, std::string_view usual_host, AnyAddress& address) {
  address.user = parts.user;
  address.password = parts.password;
  address.port = parts.port;
  take(parts, "user", address.user);
  take(parts, "password", address.password);
  take(parts, "sslrootcert", address.ca_file);
  take(parts, "ssl-ca", address.ca_file);

  // Other clients' URLs keep a `localhost` beside the socket, as a placeholder.
  std::string host;
  take(parts, "host", host);
  take(parts, "socket", address.socket);
  if (parts.host != "localhost" && !parts.host.empty()) {
    if (!host.empty()) throw UsageError("gives its `host` in two ways");
    host = parts.host;
  }
  if (!host.empty() && !address.socket.empty()) throw UsageError("has both a host and a socket");
  (host.starts_with('/') ? address.socket : address.host) = host;
  if (address.socket.empty() && address.host.empty()) {
    address.host = parts.host.empty() ? usual_host : parts.host;
  }
}

void read_tls(const Parts& parts, Address& address) {
  if (const Parameter* mode = find_named(parts.parameters, "sslmode")) {
    try {
      address.ssl_mode = static_cast<SslMode>(
          parse_choice(mode->value, {"disable", "prefer", "require", "verify-ca", "verify-full"}));
    } catch (const UsageError& error) {
      throw UsageError(fmt::format("has an unknown `sslmode`; it {}", error.what()));
    }
  }
  if (address.ssl_mode >= SslMode::Require && !address.socket.empty()) {
    throw UsageError("asks for TLS on a Unix socket, which has none");
  }
  // PGSSLMODE may yet say what the URL does not.
  if (address.ca_file.empty() || (address.engine == Engine::Postgres && !address.ssl_mode)) return;
  if (address.ssl_mode < SslMode::Require) {
    throw UsageError("has a CA file, which needs sslmode=verify-ca or sslmode=verify-full");
  }
  // As in libpq, `require` with a CA file checks the certificate against it.
  if (address.ssl_mode == SslMode::Require) address.ssl_mode = SslMode::VerifyCa;
}

void read_sql_server(const Parts& parts, Address& address) {
  Strings known = {"sslmode", "sslrootcert", "ssl-ca", "socket", "host", "user", "password"};
  const bool is_postgres = address.engine == Engine::Postgres;
  if (is_postgres) append(known, {"schema", "pooler"});
  expect_parameters(parts, known);
  read_server(parts, is_postgres ? "" : "localhost", address);
  read_tls(parts, address);
  take(parts, "schema", address.schema);
  if (const Parameter* pooler = find_named(parts.parameters, "pooler")) {
    if (pooler->value != "session") throw UsageError("may only have `pooler=session`");
    address.session_pooler = true;
  }
  address.database = parts.path;
  if (address.database.empty() && !is_postgres) {
    throw UsageError("names no database; end it with /NAME");
  }
}

std::string sqlite_path(std::string_view text) {
  if (text.starts_with("//")) text.remove_prefix(2);
  if (text.empty()) throw UsageError("names no file; write sqlite:PATH");
  if (contains(text, "?")) throw UsageError("has parameters, and SQLite takes none");
  // A server's URL with the wrong scheme would make a file that is named after its password.
  if (text.find(':') < text.rfind('@') && contains(text, "@")) {
    throw UsageError("has a login, and SQLite takes none");
  }
  return decode(text);
}

}  // namespace

Target target_of_kind(std::string_view kind) {
  const std::string name = to_lower(kind);
  if (name == "mysql" || name == "mariadb") return {{.engine = Engine::Mysql}, name};
  if (name == "postgres" || name == "postgresql") return {{.engine = Engine::Postgres}, "postgres"};
  return name == "sqlite" ? Target{{.engine = Engine::Sqlite}, name} : Target{};
}

Target parse_database_url(std::string_view url) {
  url = trim(url);
  Target target = target_of_kind(take_until(url, ':'));
  if (target.dialect.empty()) {
    throw UsageError("must start with mysql://, mariadb://, postgres://, postgresql:// or sqlite:");
  }
  if (target.address.engine == Engine::Sqlite) {
    target.address.database = sqlite_path(url);
  } else {
    read_sql_server(read_parts(url), target.address);
  }
  return target;
}

Target resolve_database_url(std::string_view url, const std::string& /*project*/) {
  Target target = parse_database_url(url);
  heed_libpq(target);
  return target;
}

redis::Address parse_redis_url(std::string_view url) {
  url = trim(url);
  const std::string scheme = to_lower(take_until(url, ':'));
  if (scheme != "redis" && scheme != "rediss") {
    throw UsageError("must start with redis:// or rediss://");
  }
  const Parts parts = read_parts(url);
  expect_parameters(parts, {"db", "socket", "user", "password", "sslrootcert", "ssl-ca"});
  redis::Address address{.tls = scheme == "rediss"};
  read_server(parts, "localhost", address);
  if (!address.ca_file.empty() && !address.tls) throw UsageError("needs rediss:// for a CA file");
  // redis-cli reads `secret@host` as a password.
  const bool has_colon = contains(url.substr(0, url.rfind('@')), ":");
  if (!parts.user.empty() && !has_colon && address.password.empty()) {
    address.password.swap(address.user);
  }
  std::string db = parts.path;
  take(parts, "db", db);
  const auto number = db.empty() ? 0 : parse_integer(db);
  if (!number || *number < 0 || *number > INT_MAX) {
    throw UsageError("has a database that is no number; write a socket as ?socket=PATH");
  }
  address.db = static_cast<int>(*number);
  return address;
}

std::string display_url(const Target& target) {
  const Address& address = target.address;
  if (address.engine == Engine::Sqlite) return "sqlite:" + address.database;
  std::string server = contains(address.host, ":") ? "[" + address.host + "]" : address.host;
  if (address.port != 0) server += fmt::format(":{}", address.port);
  Strings parameters = target.inherited;
  if (!address.socket.empty()) parameters.push_back("socket=" + address.socket);
  if (!address.schema.empty()) parameters.push_back("schema=" + address.schema);
  return fmt::format("{}://{}/{}{}{}", target.dialect, server, address.database,
                     parameters.empty() ? "" : "?", join(parameters, "&"));
}

}  // namespace ts
