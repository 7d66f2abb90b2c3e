// The first packet of a MySQL client. One that the TLS guard lets by has no room for a login.
#include <cstdint>
#include <cstdlib>

#include "dialects/mysql/client/tls_guard.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view packet(reinterpret_cast<const char*>(data), size);
  if (!ts::mysql::is_tls_request(packet)) return 0;
  const int length = data[0] + (data[1] << 8) + (data[2] << 16);
  const int capabilities = data[4] + (data[5] << 8);
  if (size < 36 || length != 32 || (capabilities & 0x0A00) != 0x0A00) std::abort();
  return 0;
}
