// The NODE_ENV that a command such as `bun run start` gives the service. The scripts of
// package.json are read, and never run.
#pragma once

#include <string>

#include "checker/json.hpp"

namespace ts {

constexpr int kDeepestScript = 16;

struct Stage {
  std::string name{};    // the value; empty if it is not set
  std::string origin{};  // "the script `start`"; empty for the environment
};

// `inherited` is what the environment says, and `scripts` is that object of package.json. Throws
// UsageError if the value is computed, or if scripts call one another more than kDeepestScript
// deep.
Stage stage_of(const Strings& command, const Json& scripts, Stage inherited);

}  // namespace ts
