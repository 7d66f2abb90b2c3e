// Stands between a run and its server on a loopback port, to play a network that fails, or a
// balancer that takes the given ports in turn.
#pragma once

#include <atomic>
#include <string>
#include <thread>

#include "tests/support/servers.hpp"

namespace ts::test {

class Relay {
 public:
  explicit Relay(const TestDatabase& database, std::vector<int> ports = {});
  Relay(const Relay&) = delete;
  Relay& operator=(const Relay&) = delete;
  ~Relay();

  const std::string& url() const { return url_; }
  int port() const { return port_; }

  // From now on it passes nothing on, and closes nothing.
  void go_silent() { is_silent_ = true; }

 private:
  void serve(const std::vector<int>& ports);

  int listener_;
  int port_ = 0;
  std::string url_;
  std::atomic<bool> is_silent_ = false;
  std::atomic<bool> is_over_ = false;
  std::thread thread_;
};

}  // namespace ts::test
