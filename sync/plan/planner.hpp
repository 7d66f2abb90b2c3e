// From the wanted schema and a catalog to a plan.
#pragma once

#include <cstdint>
#include <string>

#include "dialects/dialect.hpp"
#include "sync/plan/plan.hpp"
#include "sync/plan/row_checks.hpp"

namespace ts {

// The names under which a database may hold the schema's tables.
Strings names_to_read(const Schema& wanted);

// A first look, which needs neither the catalog's details nor the rows.
struct Survey {
  std::vector<const Table*> differing{};  // wanted tables
  std::vector<Held> held{};               // the undeclared columns of the others
};
Survey survey(const Schema& wanted, const Catalog& live, const Dialect& dialect);

// What the details have to be read for.
Focus focus_of(const Survey& first_look, const Catalog& live, const Dialect& dialect,
               const Policy& policy);

// Without a counter, the tables are taken to be empty.
Plan make_plan(const Schema& wanted, const Catalog& live, const Dialect& dialect,
               const Policy& policy, const Counter& counter = {});

// The catalog that a sync of `schema` into an empty database leaves.
Catalog catalog_of(const Schema& schema, const Dialect& dialect);

}  // namespace ts
