#include "app/api.hpp"
#include "app/settings/url/readers.hpp"
#include "schema/lists.hpp"

namespace ts::url {

void read_endpoint(const Parts& parts, Query& query, Address& address) {
  const HostAndPort& written = parts.hosts.front();
  address.user = parts.user;
  address.password = parts.password;
  merge("user", query.take_login({"user", "username"}), address.user);
  merge("password", query.take_login({"password", "passwd"}), address.password);

  std::string port = written.port == 0 ? "" : std::to_string(written.port);
  merge("port", query.take({"port"}), port);
  if (!port.empty()) address.port = read_port(port);

  std::string& socket = address.socket;
  socket = query.take({"socket", "socketPath", "unix_socket", "localSocket", "path"}).value_or("");
  // Prisma's way to write it.
  if (socket.starts_with("(/") && socket.ends_with(')')) {
    socket = socket.substr(1, socket.size() - 2);
  }

  // Other clients' URLs keep a `localhost` beside the socket, as a placeholder.
  std::string host = query.take({"host"}).value_or("");
  const bool is_placeholder =
      written.host == "localhost" || (written.host == "127.0.0.1" && !socket.empty());
  if (!is_placeholder) merge("host", written.host, host);
  if (!host.empty() && !socket.empty()) throw UsageError("has both a host and a socket");
  (host.starts_with('/') ? socket : address.host) = host;
  if (socket.empty() && host.empty()) address.host = "localhost";
  address.other_hosts.assign(parts.hosts.begin() + 1, parts.hosts.end());
  if (address.other_hosts.empty()) return;
  if (!socket.empty()) throw UsageError("has both hosts and a socket");
  if (has_any(parts.hosts,
              [](const HostAndPort& one) { return one.host.empty() || one.host[0] == '/'; })) {
    throw UsageError("has a list of hosts in which one is empty, or is a socket");
  }
  if (address.host != written.host || address.port != written.port) {
    throw UsageError("has a list of hosts, and also a `host` or a `port`");
  }
}

}  // namespace ts::url
