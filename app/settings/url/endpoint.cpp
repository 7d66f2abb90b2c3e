#include "app/settings/url/endpoint.hpp"

#include "app/api.hpp"

#include "schema/lists.hpp"

namespace ts::url {

Endpoint read_endpoint(const Parts& parts, Query& query) {
  const Host& written = parts.hosts.front();
  Endpoint endpoint{.user = parts.user, .password = parts.password};
  merge("user", query.take_login({"user", "username"}), endpoint.user);
  merge("password", query.take_login({"password", "passwd"}), endpoint.password);

  std::string port = written.port == 0 ? "" : std::to_string(written.port);
  merge("port", query.take({"port"}), port);
  if (!port.empty()) endpoint.host.port = read_port(port);

  std::string& socket = endpoint.socket;
  socket = query.take({"socket", "socketPath", "unix_socket", "localSocket", "path"}).value_or("");
  // Prisma's way to write it.
  if (socket.starts_with("(/") && socket.ends_with(')')) {
    socket = socket.substr(1, socket.size() - 2);
  }

  // Other clients' URLs keep a `localhost` beside the socket, as a placeholder.
  std::string host = query.take({"host"}).value_or("");
  const bool is_placeholder =
      written.name == "localhost" || (written.name == "127.0.0.1" && !socket.empty());
  if (!is_placeholder) merge("host", written.name, host);
  if (!host.empty() && !socket.empty()) throw UsageError("has both a host and a socket");
  (host.starts_with('/') ? socket : endpoint.host.name) = host;
  if (socket.empty() && host.empty()) endpoint.host.name = "localhost";
  endpoint.other_hosts.assign(parts.hosts.begin() + 1, parts.hosts.end());
  if (endpoint.other_hosts.empty()) return endpoint;
  if (!socket.empty()) throw UsageError("has both hosts and a socket");
  if (has_any(parts.hosts,
              [](const Host& one) { return one.name.empty() || one.name[0] == '/'; })) {
    throw UsageError("has a list of hosts in which one is empty, or is a socket");
  }
  if (endpoint.host.name != written.name || endpoint.host.port != written.port) {
    throw UsageError("has a list of hosts, and also a `host` or a `port`");
  }
  return endpoint;
}

}  // namespace ts::url
