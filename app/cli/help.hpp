// The prose of --help. The flags describe themselves.
#pragma once

#include <string>
#include <string_view>

#include "app/api.hpp"

namespace ts {

struct CommandHelp {
  std::string_view purpose;
  std::string_view examples;
};

CommandHelp help_of(Command command);

std::string general_help();

}  // namespace ts
