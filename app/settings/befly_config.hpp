// The `db` and `redis` objects of a Befly project's configs/ folder.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/settings/start_script.hpp"
#include "app/settings/url.hpp"
#include "checker/befly/profile.hpp"

namespace ts {

// Everything here throws UsageError, with the position of the fault.
class BeflyConfig {
 public:
  // Reads befly.common.json, and over it the file for production or for development.
  // With a profile, it reads them as that Befly does: under its defaults, and for the NODE_ENV that
  // `next_command` sets.
  BeflyConfig(std::string project, std::optional<befly::Profile> profile,
              const Strings& next_command);

  // Why these files were read: "NODE_ENV is production".
  std::string explain_stage() const;

  // Whether Befly is installed and has a settings file, so that these are the service's settings.
  bool is_in_use() const { return is_in_use_; }

  std::optional<Target> database() const;
  std::optional<redis::Address> redis() const;

  // None without a `redis` object or a profile.
  Strings redis_prefixes() const;

 private:
  void read_file(const std::string& name);
  Target kind_of_database() const;
  const Json* first(std::string_view section) const;
  const Json* find(std::string_view section, std::string_view key) const;
  std::string text(std::string_view section, std::string_view key,
                   std::string_view fallback = "") const;
  int number(std::string_view section, std::string_view key, int highest) const;
  [[noreturn]] void refuse(Origin origin, std::string_view problem) const;

  std::string project_;
  std::optional<befly::Profile> profile_;
  Stage stage_;
  Findings findings_;
  std::vector<Json> files_;  // the one that wins comes first
  bool is_in_use_ = false;
};

}  // namespace ts
