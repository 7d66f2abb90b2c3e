#include "dialects/mysql/client/sockets.hpp"

#include <fmt/core.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <memory>
#include <system_error>

#include "dialects/connection.hpp"

namespace ts::mysql {
namespace {

// Gives 0 or an errno.
int connect_within(int fd, const addrinfo& peer, int seconds, int stop) {
  if (::connect(fd, peer.ai_addr, peer.ai_addrlen) == 0) return 0;
  if (errno != EINPROGRESS) return errno;
  if (!await_socket(fd, POLLOUT, stop, seconds * 1000)) return ETIMEDOUT;
  int error = 0;
  socklen_t size = sizeof error;
  return getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &size) == 0 ? error : errno;
}

}  // namespace

Descriptor::~Descriptor() {
  if (fd_ >= 0) close(fd_);
}

bool await_socket(int fd, short events, int stop, int milliseconds) {
  std::array<pollfd, 2> watched{{{fd, events, 0}, {stop, POLLIN, 0}}};
  while (poll(watched.data(), watched.size(), milliseconds) < 0) {
    if (errno != EINTR) return false;
  }
  return watched[0].revents != 0;
}

Descriptor dial(const std::string& host, int port, int seconds, int stop) {
  addrinfo hints{};
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), std::to_string(port).c_str(), &hints, &found)) {
    throw DatabaseError(Fault::Other,
                        fmt::format("Unknown server host '{}': {}", host, gai_strerror(error)));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> peers(found, freeaddrinfo);
  int error = 0;
  for (const addrinfo* peer = peers.get(); peer; peer = peer->ai_next) {
    Descriptor link(socket(peer->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
    error = link.fd() < 0 ? errno : connect_within(link.fd(), *peer, seconds, stop);
    if (error != 0) continue;
    // As MariaDB Connector/C sets up a socket of its own.
    const int on = 1;
    setsockopt(link.fd(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    setsockopt(link.fd(), SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on);
    return link;
  }
  throw DatabaseError(Fault::Other, fmt::format("Can't connect to server on '{}': {}", host,
                                                std::generic_category().message(error)));
}

bool send_all(int fd, std::string_view bytes, int stop) {
  while (!bytes.empty()) {
    const ssize_t sent = send(fd, bytes.data(), bytes.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
    if (sent >= 0) {
      bytes.remove_prefix(sent);
    } else if (errno != EAGAIN || !await_socket(fd, POLLOUT, stop)) {
      return false;
    }
  }
  return true;
}

}  // namespace ts::mysql
