// The files views/NAME.jql.
#pragma once

#include "checker/behaviour/scope.hpp"

namespace ts {

// Their paths. A front end may keep other files in the same folder.
Strings find_views(const std::string& root, Findings& findings);

// Adds each view to its first collection.
void read_views(const std::string& root, const Strings& files, Scope& scope);

// Reports each view that has the name of a table or of another view.
void check_view_names(const Schema& schema, Findings& findings);

}  // namespace ts
