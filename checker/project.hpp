// The checker: from a project's folder to the schema that it wants.
#pragma once

#include <string>

#include "checker/befly/profile.hpp"
#include "checker/references.hpp"

namespace ts {

struct Project {
  Schema schema;  // good only if there are no errors
  Findings findings;
  std::optional<befly::Profile> befly;  // the one that is installed
  std::vector<Link> links{};
};

// The client role that turns the permissions off. No PostgreSQL role can have this name.
constexpr std::string_view kNoRole = "none";

// What a project's settings change about its tables.
struct Reading {
  std::string client_role{};     // with one, the permissions are read too
  bool soft_references = false;  // a collection's references get an index, and no foreign key
  Strings service_roles{};
};

// Finds, reads and validates every table file below `root`, and reports all problems at once.
Project load_project(const std::string& root, Naming naming, const Reading& reading = {});

// The same beside a given Befly, for a checkout whose packages may not be installed.
Project load_project(const std::string& root, Naming naming, const Reading& reading,
                     const std::optional<befly::Profile>& befly);

}  // namespace ts
