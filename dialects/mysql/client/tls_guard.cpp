#include "dialects/mysql/client/tls_guard.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <array>
#include <future>
#include <system_error>
#include <vector>

#include "dialects/connection.hpp"

namespace ts::mysql {
namespace {

using namespace std::string_view_literals;

// A packet starts with its length in three bytes, and its number in the exchange.
constexpr std::string_view kTlsRequestHeader = "\x20\0\0\x01"sv;

// In the second byte of the client's capabilities. Without the first, the user's name would lie
// within the 32 bytes.
constexpr char kProtocol41 = 0x02;
constexpr char kClientSsl = 0x08;

std::string error_packet(char number, int code, std::string_view message) {
  std::string body = {'\xFF', static_cast<char>(code & 0xFF), static_cast<char>(code >> 8)};
  body += truncate_bytes(message, 250);  // so that the length takes one byte
  return std::string{static_cast<char>(body.size()), '\0', '\0', number} + body;
}

bool is_own_user(int client) {
  ucred peer{};
  socklen_t size = sizeof peer;
  return getsockopt(client, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 && peer.uid == geteuid();
}

// Passes bytes both ways until a side hangs up, and holds back the client's first.
class Tunnel {
 public:
  Tunnel(int client, int server, int stop) : client_(client), server_(server), stop_(stop) {}

  void run() {
    std::array<pollfd, 3> watched{{{client_, POLLIN, 0}, {server_, POLLIN, 0}, {stop_, POLLIN, 0}}};
    for (bool is_open = true; is_open;) {
      if (poll(watched.data(), watched.size(), -1) < 0) {
        is_open = errno == EINTR;
      } else if (watched[0].revents != 0) {
        is_open = receive(client_) && pass_to_server();
      } else {
        is_open = watched[1].revents != 0 && receive(server_) && send_all(client_, bytes_, stop_);
      }
    }
  }

 private:
  bool receive(int from) {
    const ssize_t size = recv(from, buffer_.data(), buffer_.size(), MSG_DONTWAIT);
    bytes_ = {buffer_.data(), size > 0 ? static_cast<std::size_t>(size) : 0};
    return size > 0 || (size < 0 && errno == EAGAIN);
  }

  bool pass_to_server() {
    if (has_asked_for_tls_) return send_all(server_, bytes_, stop_);
    held_ += bytes_;
    if (held_.size() < kTlsRequestSize && held_.starts_with(kTlsRequestHeader[0])) return true;
    has_asked_for_tls_ = is_tls_request(held_);
    if (has_asked_for_tls_) return send_all(server_, held_, stop_);
    const std::string_view reason = "the server offers no TLS (SSL), which sslmode requires";
    send_all(client_, error_packet(2, kGuardSawNoTls, reason), stop_);
    return false;
  }

  int client_;
  int server_;
  int stop_;
  std::array<char, 65'536> buffer_{};
  std::string_view bytes_;  // what `receive` got
  std::string held_;
  bool has_asked_for_tls_ = false;
};

}  // namespace

bool verifies_name(const Address& address) {
  return address.ssl_mode == SslMode::VerifyFull ||
         (address.ssl_mode == SslMode::VerifyCa && address.ca_file.empty() &&
          address.ca_text.empty() && !address.options.contains("ssl-capath"));
}

bool needs_guard(const Address& address) {
  return address.ssl_mode >= SslMode::Require && !verifies_name(address);
}

bool is_tls_request(std::string_view bytes) {
  return bytes.size() >= kTlsRequestSize && bytes.starts_with(kTlsRequestHeader) &&
         (bytes[5] & kProtocol41) != 0 && (bytes[5] & kClientSsl) != 0;
}

TlsGuard::TlsGuard(const Address& address, int connect_seconds)
    : host_(address.host),
      port_(address.port != 0 ? address.port : kUsualMysqlPort),
      connect_seconds_(connect_seconds),
      listener_(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)),
      stop_(eventfd(0, EFD_CLOEXEC)) {
  // Bound with no name, a socket gets an abstract one that is free.
  sockaddr_un name{};
  name.sun_family = AF_UNIX;
  auto* plain = reinterpret_cast<sockaddr*>(&name);
  socklen_t size = sizeof name;
  if (stop_.fd() < 0 || bind(listener_.fd(), plain, sizeof name.sun_family) != 0 ||
      listen(listener_.fd(), SOMAXCONN) != 0 || getsockname(listener_.fd(), plain, &size) != 0) {
    throw DatabaseError(Fault::Other, fmt::format("cannot open the local socket for sslmode: {}",
                                                  std::generic_category().message(errno)));
  }
  socket_ = "@" + std::string(&name.sun_path[1]);
  thread_ = std::thread(&TlsGuard::accept_clients, this);
}

TlsGuard::~TlsGuard() {
  eventfd_write(stop_.fd(), 1);
  thread_.join();
}

void TlsGuard::accept_clients() const {
  std::vector<std::future<void>> clients;  // each waits for its thread as it goes
  try {
    while (await_socket(listener_.fd(), POLLIN, stop_.fd())) {
      Descriptor client(accept4(listener_.fd(), nullptr, nullptr, SOCK_CLOEXEC));
      if (client.fd() < 0 && errno != EAGAIN && errno != ECONNABORTED) break;
      if (!is_own_user(client.fd())) continue;
      clients.push_back(std::async(
          std::launch::async, [this](Descriptor own) { serve(own.fd()); }, std::move(client)));
    }
  } catch (const std::exception&) {
    // With no thread or memory left, further clients are refused like those after an error.
  }
  shutdown(listener_.fd(), SHUT_RDWR);
}

void TlsGuard::serve(int client) const {
  try {
    const Descriptor server = dial(host_, port_, connect_seconds_, stop_.fd());
    Tunnel(client, server.fd(), stop_.fd()).run();
  } catch (const DatabaseError& error) {
    send_all(client, error_packet(0, kGuardCannotConnect, error.what()), stop_.fd());
  }
}

}  // namespace ts::mysql
