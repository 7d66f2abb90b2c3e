// Stands between a run and its server on a loopback port, to play a network that fails.
#pragma once

#include <atomic>
#include <string>
#include <thread>

#include "tests/support/servers.hpp"

namespace ts::test {

class Relay {
 public:
  explicit Relay(const TestDatabase& database);
  Relay(const Relay&) = delete;
  Relay& operator=(const Relay&) = delete;
  ~Relay();

  const std::string& url() const { return url_; }

  // From now on it passes nothing on, and closes nothing.
  void go_silent() { is_silent_ = true; }

 private:
  void serve(int server_port);

  int listener_;
  std::string url_;
  std::atomic<bool> is_silent_ = false;
  std::atomic<bool> is_over_ = false;
  std::thread thread_;
};

}  // namespace ts::test
