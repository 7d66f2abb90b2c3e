// What a run connects to: from the options, then the environment, then Befly's configuration.
#pragma once

#include <optional>
#include <vector>

#include "app/api.hpp"
#include "app/settings/url.hpp"

namespace ts {

struct Cache {
  redis::Address address{};
  redis::KeyScheme keys{};
};

struct Targets {
  std::vector<Target> databases{};  // for --dialect, one that is nowhere
  std::optional<Cache> cache{};     // only for a run that flushes it
};

// Takes valid options, makes no connection, and throws UsageError.
Targets find_targets(const Options& options);

// Nothing if it is not set.
std::optional<std::string> environment(const std::string& name);

}  // namespace ts
