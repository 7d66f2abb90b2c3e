// The `db` and `redis` objects of a Befly project's configs/ folder.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/settings/url.hpp"
#include "checker/json.hpp"

namespace ts {

// Everything here throws UsageError, with the position of the fault.
class BeflyConfig {
 public:
  // Reads befly.common.json, and over it the file for production or for development.
  BeflyConfig(std::string project, bool production);

  std::optional<Target> database() const;
  std::optional<redis::Address> redis() const;

  // None without a `redis` object.
  Strings redis_prefixes() const;

 private:
  bool has(std::string_view section) const;
  const Json* find(std::string_view section, std::string_view key) const;
  std::string text(std::string_view section, std::string_view key,
                   std::string_view fallback = "") const;
  int number(std::string_view section, std::string_view key, int highest) const;
  [[noreturn]] void refuse(Origin origin, std::string_view problem) const;

  std::string project_;
  Findings findings_;
  std::vector<Json> files_;  // the one that wins comes first
};

}  // namespace ts
