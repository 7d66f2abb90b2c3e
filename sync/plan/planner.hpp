// From the declared schema and a catalog to a plan.
#pragma once

#include <cstdint>
#include <string>

#include "dialects/dialect.hpp"
#include "sync/plan/plan.hpp"
#include "sync/plan/row_checks.hpp"

namespace ts {

// The names under which a database may hold the schema's tables.
Strings names_to_read(const Schema& declared);

// A first look, which needs neither the catalog's details nor the rows.
struct Survey {
  std::vector<const DeclaredTable*> differing{};
  std::vector<Held> held{};  // the undeclared columns of the others
};
Survey take_survey(const Schema& declared, const Catalog& live, const Dialect& dialect);

// What the details have to be read for.
DetailScope scope_of(const Survey& survey, const Catalog& live, const Dialect& dialect,
                     const Policy& policy);

// Without a counter, the tables are taken to be empty.
Plan make_plan(const Schema& declared, const Catalog& live, const Dialect& dialect,
               const Policy& policy, const RowCounter& counter = {});

// The catalog that a sync of `schema` into an empty database leaves.
Catalog catalog_of(const Schema& schema, const Dialect& dialect);

}  // namespace ts
