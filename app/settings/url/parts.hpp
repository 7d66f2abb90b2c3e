// A URL's syntax. Everything in this folder throws UsageError, with words that follow "the URL".
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "dialects/address.hpp"

namespace ts::url {

constexpr std::size_t kLongestUrl = std::size_t{256} << 10U;
constexpr std::size_t kMostParameters = 100;
constexpr std::size_t kMostHosts = 100;

// The client that a URL was written for, where its scheme tells.
enum class Client : std::uint8_t { Any, Jdbc, MariadbJdbc, SqlAlchemy, PyMysql, Rails, SqliteUri };

struct Parameter {
  std::string name;
  std::string value;
};

// What follows `scheme://`, decoded.
struct Parts {
  std::string user{};
  std::string password{};
  bool login_has_colon = false;
  std::vector<HostAndPort> hosts{};  // at least one, whose name may be empty
  std::string path{};                // without its first slash, or a last one
  std::vector<Parameter> parameters{};
};

// Removes and gives what precedes the first `separator`, or all if there is none.
std::string_view take_until(std::string_view& text, char separator);

std::string decode(std::string_view text);
int read_port(std::string_view text);

// From "name", "name:port" or "[::1]:port".
HostAndPort read_host(std::string_view text);

std::vector<Parameter> read_parameters(std::string_view query, Client client);

// From the text after the scheme's colon.
Parts read_parts(std::string_view text, Client client);

}  // namespace ts::url
