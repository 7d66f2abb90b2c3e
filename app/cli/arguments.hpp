// From the command line and the environment to what the program has to do.
#pragma once

#include <string>

#include "app/settings/settings.hpp"

namespace ts {

struct Invocation {
  Settings settings{};
  Style style{};
  std::string help{};  // if not empty, printing it is all that is asked for
};

// Throws UsageError. Even then `invocation` has its style, so that the error comes in that format.
void read_arguments(Strings arguments, Invocation& invocation);

}  // namespace ts
