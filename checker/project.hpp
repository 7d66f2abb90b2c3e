// The checker: from a project's folder to the schema that it wants.
#pragma once

#include <string>

#include "checker/findings.hpp"
#include "checker/naming.hpp"
#include "schema/table.hpp"

namespace ts {

struct Project {
  Schema schema;  // good only if there are no errors
  Findings findings;
};

// Finds, reads and validates every table file below `root`, and reports all problems at once.
Project load_project(const std::string& root, Naming naming);

}  // namespace ts
