// A schema as a Mermaid entity-relationship diagram.
#pragma once

#include <string>

#include "schema/table/table.hpp"

namespace ts {

std::string diagram_of(const Schema& schema);

}  // namespace ts
