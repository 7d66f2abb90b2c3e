// From the wanted schema and a catalog to a plan.
#pragma once

#include <cstdint>
#include <string>

#include "dialects/dialect.hpp"
#include "sync/plan.hpp"

namespace ts {

// The names under which a database may hold the schema's tables.
Strings names_to_read(const Schema& wanted);

// Whether the tables differ in more than undeclared columns. If not, a plan needs neither the
// catalog's details nor the rows.
bool differs(const Schema& wanted, const Catalog& live, const Dialect& dialect);

// Runs a query that gives one number.
using Counter = std::function<std::int64_t(const std::string& query)>;

// Without a counter, the tables are taken to be empty.
Plan make_plan(const Schema& wanted, const Catalog& live, const Dialect& dialect,
               const Policy& policy, const Counter& counter = {});

// The catalog that a sync of `schema` into an empty database leaves.
Catalog catalog_of(const Schema& schema, const Dialect& dialect);

}  // namespace ts
