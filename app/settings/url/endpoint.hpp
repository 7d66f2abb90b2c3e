// A login and a server, from the head of a URL and from its parameters.
#pragma once

#include <string>

#include "app/settings/url/query.hpp"

namespace ts::url {

struct Endpoint {
  std::string user{};
  std::string password{};
  Host host{};
  std::string socket{};
  std::vector<Host> other_hosts{};
};

// For the engines that take a socket's file.
Endpoint read_endpoint(const Parts& parts, Query& query);

}  // namespace ts::url
