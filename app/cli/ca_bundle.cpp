// Spares a login the system's CA bundle, where no certificate is verified. MariaDB Connector/C has
// OpenSSL parse it for each connection, which takes longer than all the rest of a small boot, and
// has no option against that. So the program stands in front of OpenSSL's function. The library
// leaves its host's symbols alone.
#include <dlfcn.h>
#include <openssl/ssl.h>

#include "dialects/engines.hpp"

extern "C" [[gnu::visibility("default")]] int SSL_CTX_set_default_verify_paths(SSL_CTX* context) {
  if (ts::is_in_unverified_login()) return 1;
  static const auto openssl =
      reinterpret_cast<int (*)(SSL_CTX*)>(dlsym(RTLD_NEXT, "SSL_CTX_set_default_verify_paths"));
  return openssl ? openssl(context) : 0;
}
