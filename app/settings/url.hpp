// Connection URLs. No message quotes a part of one that could be a password.
#pragma once

#include <string>
#include <string_view>

#include "dialects/address.hpp"
#include "redis/flush.hpp"
#include "schema/text.hpp"

namespace ts {

struct Target {
  Address address{};
  std::string dialect{};        // as far as the URL tells: a mysql:// server may be MariaDB
  Strings inherited{};          // to show: libpq's choices of a server that `address` cannot hold
  Strings unused_parameters{};  // the names of those that concern only the service
  std::string source{};         // the setting that named it
};

// These throw UsageError. A PostgreSQL URL may leave its host and its database to libpq. The files
// of `project` tell which client a relative path was written for. Unless that is Prisma, which has
// its own rules, the path of a SQLite file begins at `start`, or in the current folder.
Target parse_database_url(std::string_view url, const std::string& project = "",
                          const std::string& start = "");
redis::Address parse_redis_url(std::string_view url);

// Parses a URL, and completes it as the service's own client would. Throws UsageError.
Target resolve_database_url(std::string_view url, const std::string& project,
                            const std::string& start = "");

// From a URL's scheme, or Befly's word for the engine. The dialect is empty for an unknown one.
Target target_of_kind(std::string_view kind);

// The URL without its login and its options.
std::string display_url(const Target& target);

}  // namespace ts
