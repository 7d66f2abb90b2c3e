// What the files mean for one database, where that depends on the releases that it has seen.
#pragma once

#include <optional>

#include "schema/table/catalog.hpp"

namespace ts {

// Of each `renamedFrom` that is a list, `renamed_from` becomes a name that the database has, and
// `former` keeps any others that it has too. A retired table that still stands joins the tables.
// Nothing if the files have neither.
std::optional<Schema> resolved(const Schema& files, const Catalog& live);

// Why the column awaits its `fill`, if it does. `column` is the declared one.
Filling pending_fill(const LiveTable& live, const DeclaredTable& declared,
                     const DeclaredColumn& column);

}  // namespace ts
