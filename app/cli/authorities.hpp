// Spares a run the reading of the system's bundle of certificate authorities.
#pragma once

#include <optional>
#include <string>

#include "app/api.hpp"

namespace ts {

// MySQL's client library parses the whole bundle for each TLS connection, even one that verifies no
// certificate, and that takes longer than reading the catalog. While this object lives, OpenSSL is
// told of an empty bundle, unless the run may verify one. A library must leave its host's
// environment alone, so only the program does this.
class SkippedAuthorities {
 public:
  explicit SkippedAuthorities(const Options& options);
  SkippedAuthorities(const SkippedAuthorities&) = delete;
  SkippedAuthorities& operator=(const SkippedAuthorities&) = delete;
  ~SkippedAuthorities();

 private:
  std::optional<std::string> original_;
};

}  // namespace ts
