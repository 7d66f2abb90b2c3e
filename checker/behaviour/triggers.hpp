// The `triggers` of an extras file.
#pragma once

#include "checker/json.hpp"

namespace ts {

class Scope;

struct TriggerList {
  std::string table;
  std::string prefix;  // of the names of its addon's tables
  Json items;
};

void read_triggers(const std::vector<TriggerList>& lists, Scope& scope);

}  // namespace ts
