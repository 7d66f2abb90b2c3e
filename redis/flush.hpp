// Deletes Befly's column caches from Redis, so that a service does not work from old columns.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

namespace ts::redis {

using Node = std::pair<std::string, int>;  // a host and a port

// Who knows the primary. They are reached with the address's own TLS settings.
struct Sentinels {
  std::vector<Node> nodes{};
  std::string primary{};  // the name under which they watch it
  std::string user{};
  std::string password{};
};

struct Address {
  std::string host{};    // without the brackets of an IPv6 address
  int port = 0;          // 0 for 6379
  std::string socket{};  // a Unix socket, in place of `host`
  std::string user{};    // an ACL user; empty for the default one
  std::string password{};
  int db = 0;
  bool tls = false;
  std::string ca_file{};  // empty for the system's authorities
  bool verifies_certificate = true;
  bool verifies_name = true;
  std::string certificate_file{};  // the client's own, in PEM
  std::string key_file{};          // empty if the certificate's file has the key
  std::string key_password{};
  Sentinels sentinels{};                         // in place of `host` and `port`, if it has nodes
  std::vector<std::string> unused_parameters{};  // the URL's that concern only the service
};

// Which keys hold the cached columns of a table.
struct KeyScheme {
  // With {table} and {database}. Empty for the three that Befly's generations have used.
  std::vector<std::string> templates{};
  // Each key is made once for every prefix, as `<prefix>:<key>`. An empty prefix adds nothing.
  std::vector<std::string> prefixes{};
};

struct WaitOptions {
  // How long to keep trying a server that is loading its data, or a cluster that is not yet up.
  std::chrono::milliseconds wait{0};
  // Whether `wait` also covers a server that cannot be reached. If not, a wrong port fails at once.
  bool wait_for_connection = false;
  // For connecting, and for each read and write.
  std::chrono::milliseconds timeout{5000};
  // Ends the waiting. The first attempt is always made, since an interrupted sync flushes too.
  std::function<bool()> should_stop{};
};

// Its message names the server and the cause, and never holds the password.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Throws Error for an address that cannot be honoured. Makes no connection.
void check_address(const Address& address);

// Throws Error for a template with an unknown placeholder.
void check_template(const std::string& key_template);

// Without repeats.
std::vector<std::string> cache_keys(const KeyScheme& scheme, const std::string& database,
                                    const std::vector<std::string>& tables);

// Deletes `keys` in one pipeline, and gives the number that existed. In a cluster, it follows each
// key to its node, and with Sentinels it follows a failover. Throws Error, after deleting what it
// could.
std::int64_t flush(const Address& address, const std::vector<std::string>& keys,
                   const WaitOptions& waiting = {});

}  // namespace ts::redis
