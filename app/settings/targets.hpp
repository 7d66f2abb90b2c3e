// What a run connects to: from the settings, then DATABASE_URL and REDIS_URL, then Befly's
// configuration.
#pragma once

#include <optional>
#include <vector>

#include "app/settings/settings.hpp"
#include "app/settings/url.hpp"

namespace ts {

struct Cache {
  redis::Address address{};
  redis::KeyScheme keys{};
  std::string problem{};  // why it cannot be used, which --redis-optional makes a warning
};

struct Targets {
  std::vector<Target> databases{};  // for --dialect, one that is nowhere
  std::optional<Cache> cache{};     // only for a run that flushes it
  std::vector<Address> replicas{};
  std::string heading{};  // says which database and why, unless the command line does
};

// Takes valid settings, makes no connection, and throws UsageError.
Targets find_targets(const Settings& settings);

// Nothing if it is not set.
std::optional<std::string> environment(const std::string& name);

}  // namespace ts
