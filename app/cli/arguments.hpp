// From the command line and the TABLESYNC_* variables to what the program has to do.
#pragma once

#include <string>

#include "app/api.hpp"
#include "schema/text.hpp"

namespace ts {

struct Invocation {
  Options options{};
  Style style{};
  Strings next_command{};  // what follows `--`
  std::string help{};      // if not empty, printing it is all that is asked for
};

// Throws UsageError. Even then `invocation` has its style, so that the error comes in that format.
void read_arguments(Strings arguments, Invocation& invocation);

}  // namespace ts
