// TLS on a socket that hiredis has opened. hiredis has none of its own before 1.0, and later its
// set-up would accept a certificate that was issued to any other host.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "redis/flush.hpp"

struct ssl_st;

namespace ts::redis {

// The socket's own time limits hold for the handshake, and for each read and write.
class TlsStream {
 public:
  // Makes the handshake, and verifies the server as far as the address asks. Throws Error.
  TlsStream(int socket, const Address& address);

  bool write(std::string_view bytes);

  // Empty if the connection has failed.
  std::string read();

  // Throws Error for the failure of the last read or write.
  [[noreturn]] void fail() const;

 private:
  void note_failure(int result);

  std::string name_;
  std::unique_ptr<ssl_st, void (*)(ssl_st*)> session_;
  int failure_ = 0;           // from SSL_get_error
  unsigned long reason_ = 0;  // from ERR_peek_error
};

}  // namespace ts::redis
