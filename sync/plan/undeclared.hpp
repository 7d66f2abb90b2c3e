// Live columns that no file declares. They are kept, and reported.
#pragma once

#include <string>
#include <vector>

#include "schema/catalog.hpp"

namespace ts {

// Why INSERTs that leave the column out would fail; empty if they work.
std::string harm_of_undeclared(const LiveColumn& column, const LiveTable& live,
                               const DeclaredTable& declared);

// `added` are the columns that this run adds, of which one may be the undeclared one's new name.
void report_undeclared(const LiveTable& live, const DeclaredTable& declared,
                       const Strings& reported, const std::vector<const DeclaredColumn*>& added,
                       std::vector<Held>& held);

}  // namespace ts
