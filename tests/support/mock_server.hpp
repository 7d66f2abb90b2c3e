// A server on a loopback port that offers no TLS, and asks for the password in the clear.
#pragma once

#include <atomic>
#include <mutex>
#include <string>
#include <thread>

#include "dialects/address.hpp"
#include "dialects/mysql/client/sockets.hpp"

namespace ts::test {

class MockServer {
 public:
  // Stands in for the server at `real`, to which it passes on the first `genuine` connections.
  explicit MockServer(Address real, int genuine = 0);
  MockServer(const MockServer&) = delete;
  MockServer& operator=(const MockServer&) = delete;
  ~MockServer();

  // From now on, MySQL's greeting offers no TLS on the connections that are passed on.
  void hide_tls() { hides_tls_ = true; }

  // From now on, the mock of MySQL asks for this plugin: in its greeting, or else after that.
  void ask_for(std::string plugin, bool in_greeting);

  // The real login and database, at the mock's port.
  const Address& address() const { return address_; }
  std::string url() const;

  // Of the connections that it has answered itself: their number, and all that came over them. Both
  // wait until the clients of those connections are done.
  int answered() const;
  std::string heard() const;

  // Whether it has heard the user's name, the password or the database's name.
  bool heard_login() const;

 private:
  void serve(int real_port, int genuine);
  void play_mysql(int client);
  void play_postgres(int client);
  std::string hear(int client);

  Address address_;
  mysql::Descriptor listener_;
  mysql::Descriptor stop_;
  std::atomic<bool> hides_tls_ = false;
  mutable std::mutex mutex_;
  std::string first_plugin_ = "mysql_native_password";
  std::string plugin_ = "mysql_clear_password";
  int answered_ = 0;
  std::string heard_;
  std::thread thread_;
};

}  // namespace ts::test
