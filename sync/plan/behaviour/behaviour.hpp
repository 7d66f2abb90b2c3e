// Makes the database's triggers, policies and views those that the files ask for.
#pragma once

#include "sync/plan/diff/survey.hpp"

namespace ts {

// The objects that the files ask of the table.
ManagedObjects wanted_objects(const Schema& declared, const DeclaredTable& table,
                              const LiveTable& live, const Catalog& catalog,
                              const Dialect& dialect);

// Whether the table has other objects, or its permissions do not hold.
bool behaviour_differs(const Schema& declared, const DeclaredTable& table, const LiveTable& live,
                       const Catalog& catalog, const Dialect& dialect);

// Takes a plan that has the steps of all tables, and adds to it.
void plan_behaviour(const Schema& declared, const Catalog& catalog, const Survey& survey,
                    const Dialect& dialect, Plan& plan);

// Reports the objects that stay on a table which no file declares, if they concern these files.
void report_leftovers(const Schema& declared, const Catalog& catalog, const Dialect& dialect,
                      std::vector<Held>& held);

}  // namespace ts
