#include "tests/sync/relay.hpp"

#include <fmt/core.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <stdexcept>

namespace ts::test {
namespace {

sockaddr_in loopback(int port) {
  sockaddr_in address{};
  address.sin_family = AF_INET;
  address.sin_port = htons(port);
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  return address;
}

int new_socket() { return socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0); }

void pass_on(pollfd& from, const pollfd& to) {
  std::array<char, 16384> bytes{};
  const ssize_t count = read(from.fd, bytes.data(), bytes.size());
  if (count > 0 && send(to.fd, bytes.data(), count, MSG_NOSIGNAL) >= 0) return;
  from.events = 0;
  shutdown(to.fd, SHUT_WR);
}

}  // namespace

Relay::Relay(const TestDatabase& database, std::vector<int> ports) : listener_(new_socket()) {
  sockaddr_in address = loopback(0);
  auto* plain = reinterpret_cast<sockaddr*>(&address);
  socklen_t size = sizeof address;
  if (bind(listener_, plain, size) != 0 || listen(listener_, SOMAXCONN) != 0 ||
      getsockname(listener_, plain, &size) != 0) {
    throw std::runtime_error("the relay cannot listen");
  }
  port_ = ntohs(address.sin_port);
  if (ports.empty()) ports = {database.address().port};
  url_ = replace_all(database.url(), fmt::format(":{}/", database.address().port),
                     fmt::format(":{}/", port_));
  thread_ = std::thread(&Relay::serve, this, std::move(ports));
}

Relay::~Relay() {
  is_over_ = true;
  thread_.join();
}

// After the listener, the sockets come in pairs: a client's, and its server's.
void Relay::serve(const std::vector<int>& ports) {
  std::vector<pollfd> sockets = {{listener_, POLLIN, 0}};
  while (!is_over_) {
    if (poll(sockets.data(), is_silent_ ? 0 : sockets.size(), 20) <= 0) continue;
    for (std::size_t i = 1; i < sockets.size(); ++i) {
      if (sockets[i].revents & POLLIN) pass_on(sockets[i], sockets[i % 2 == 1 ? i + 1 : i - 1]);
    }
    if (!(sockets[0].revents & POLLIN)) continue;
    sockets.push_back({accept4(listener_, nullptr, nullptr, SOCK_CLOEXEC), POLLIN, 0});
    sockets.push_back({new_socket(), POLLIN, 0});
    const sockaddr_in server = loopback(ports[(sockets.size() / 2 - 1) % ports.size()]);
    if (::connect(sockets.back().fd, reinterpret_cast<const sockaddr*>(&server), sizeof server) !=
        0) {
      break;
    }
  }
  for (const pollfd& item : sockets) close(item.fd);
}

}  // namespace ts::test
