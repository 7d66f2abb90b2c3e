// The little of sockets that the TLS guard needs. Every wait ends once `stop` is readable.
#pragma once

#include <string>
#include <string_view>
#include <utility>

namespace ts::mysql {

// Owns a file descriptor, or holds -1.
class Descriptor {
 public:
  explicit Descriptor(int fd) : fd_(fd) {}
  Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  ~Descriptor();

  int fd() const { return fd_; }

 private:
  int fd_;
};

// Whether `fd` became ready for `events`. That counts for more than `stop`, so that a client's last
// words still get through.
bool await_socket(int fd, short events, int stop, int milliseconds = -1);

// A non-blocking socket to the first of the host's addresses that answers. Throws DatabaseError.
Descriptor dial(const std::string& host, int port, int seconds, int stop);

bool send_all(int fd, std::string_view bytes, int stop);

}  // namespace ts::mysql
