#include "tests/support/mock_server.hpp"

#include <fmt/core.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <array>
#include <future>
#include <vector>

#include "schema/text.hpp"

namespace ts::test {
namespace {

using mysql::await_socket;
using mysql::Descriptor;
using mysql::send_all;
using namespace std::string_literals;

// Empty once the peer has hung up.
std::string receive_some(int from, int stop) {
  std::array<char, 16'384> bytes{};
  const ssize_t size = await_socket(from, POLLIN, stop) ? read(from, &bytes, bytes.size()) : 0;
  return {bytes.data(), size > 0 ? static_cast<std::size_t>(size) : 0};
}

void pump(int from, int to, int stop) {
  for (std::string bytes; !(bytes = receive_some(from, stop)).empty();) send_all(to, bytes, stop);
  shutdown(to, SHUT_RDWR);
}

void pass_to_real(Descriptor client, int port, bool hides_tls, int stop) {
  const Descriptor server = mysql::dial("127.0.0.1", port, 60, stop);
  if (hides_tls) {
    std::string greeting = receive_some(server.fd(), stop);
    greeting.at(greeting.find('\0', 5) + 15) &= ~0x08;  // CLIENT_SSL
    send_all(client.fd(), greeting, stop);
  }
  const auto answers = std::async(std::launch::async, pump, server.fd(), client.fd(), stop);
  pump(client.fd(), server.fd(), stop);
}

std::string mysql_packet(char number, const std::string& body) {
  return std::string{static_cast<char>(body.size()), '\0', '\0', number} + body;
}

std::string postgres_message(char kind, const std::string& body) {
  return std::string{kind, '\0', '\0', '\0', static_cast<char>(body.size() + 4)} + body;
}

}  // namespace

MockServer::MockServer(Address real, int genuine)
    : address_(std::move(real)),
      listener_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)),
      stop_(eventfd(0, EFD_CLOEXEC)) {
  sockaddr_in name{};
  name.sin_family = AF_INET;
  name.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  auto* plain = reinterpret_cast<sockaddr*>(&name);
  socklen_t size = sizeof name;
  if (bind(listener_.fd(), plain, size) != 0 || listen(listener_.fd(), SOMAXCONN) != 0 ||
      getsockname(listener_.fd(), plain, &size) != 0) {
    throw std::runtime_error("the mock server cannot listen");
  }
  const int real_port = std::exchange(address_.port, ntohs(name.sin_port));
  thread_ = std::thread(&MockServer::serve, this, real_port, genuine);
}

MockServer::~MockServer() {
  eventfd_write(stop_.fd(), 1);
  thread_.join();
}

std::string MockServer::url() const {
  return fmt::format("{}://{}:{}@{}:{}/{}", address_.engine == Engine::Mysql ? "mysql" : "postgres",
                     address_.user, address_.password, address_.host, address_.port,
                     address_.database);
}

void MockServer::ask_for(std::string plugin, bool in_greeting) {
  const std::lock_guard lock(mutex_);
  if (in_greeting) first_plugin_ = plugin;
  plugin_ = std::move(plugin);
}

int MockServer::answered() const {
  const std::lock_guard lock(mutex_);
  return answered_;
}

std::string MockServer::heard() const {
  const std::lock_guard lock(mutex_);
  return heard_;
}

bool MockServer::heard_login() const {
  const std::string bytes = heard();
  return contains(bytes, address_.user) || contains(bytes, address_.password) ||
         contains(bytes, address_.database);
}

void MockServer::serve(int real_port, int genuine) {
  std::vector<std::future<void>> relays;
  while (await_socket(listener_.fd(), POLLIN, stop_.fd())) {
    Descriptor client(accept4(listener_.fd(), nullptr, nullptr, SOCK_CLOEXEC));
    if (std::ssize(relays) < genuine) {
      relays.push_back(std::async(std::launch::async, pass_to_real, std::move(client), real_port,
                                  hides_tls_.load(), stop_.fd()));
      continue;
    }
    const std::lock_guard lock(mutex_);
    ++answered_;
    address_.engine == Engine::Mysql ? play_mysql(client.fd()) : play_postgres(client.fd());
  }
}

// Each of a login's messages is small, and comes in one piece.
std::string MockServer::hear(int client) {
  std::string bytes = receive_some(client, stop_.fd());
  heard_ += bytes;
  return bytes;
}

void MockServer::play_mysql(int client) {
  const auto say = [&](char number, const std::string& body) {
    send_all(client, mysql_packet(number, body), stop_.fd());
  };
  // Of the first sixteen capabilities, it lacks CLIENT_SSL alone.
  say(0, "\x0A"s + "8.4.0\0"s + "\1\0\0\0"s + "12345678\0"s + "\xFF\xF7" + "\x2D\2\0"s +
             "\x0F\0\x15"s + std::string(10, '\0') + "123456789012\0"s + first_plugin_ + '\0');
  if (hear(client).empty()) return;
  const std::string challenge = plugin_ == "dialog" ? "\5Password: "s : "12345678123456789012\0"s;
  say(2, "\xFE" + plugin_ + '\0' + challenge);
  if (hear(client).empty()) return;
  const bool asks_again = plugin_ == "caching_sha2_password";
  if (asks_again) {
    say(4, "\1\4");  // the proof is not enough
    hear(client);
  }
  say(asks_again ? 6 : 4, "\xFF\x15\x04#28000Access denied by the mock");
}

void MockServer::play_postgres(int client) {
  // A request for TLS or for GSSAPI has eight bytes, and one to cancel has sixteen.
  std::string message = hear(client);
  for (; message.size() == 8; message = hear(client)) send_all(client, "N", stop_.fd());
  if (message.size() <= 16) return;
  send_all(client, postgres_message('R', "\0\0\0\3"s), stop_.fd());
  hear(client);
  send_all(client, postgres_message('E', "SFATAL\0C28P01\0MAccess denied by the mock\0\0"s),
           stop_.fd());
}

}  // namespace ts::test
