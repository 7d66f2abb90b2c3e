// Makes the database's triggers, policies and views those that the files ask for.
#pragma once

#include "sync/plan/survey.hpp"

namespace ts {

// The objects that the files ask of the table.
ManagedObjects wanted_objects(const Schema& declared, const DeclaredTable& table,
                              const LiveTable& live, const Catalog& catalog,
                              const Dialect& dialect);

// Whether the table has other objects, or its permissions do not hold.
bool behaviour_differs(const Schema& declared, const DeclaredTable& table, const LiveTable& live,
                       const Catalog& catalog, const Dialect& dialect);

// Takes a plan that has the steps of all tables in their order, and adds to it.
void plan_behaviour(const Schema& declared, const Catalog& catalog, const Survey& survey,
                    const Dialect& dialect, Plan& plan);

// Takes steps that undo the changes to the plan's tables, and brings its old objects back too.
// Adds a note on each that it cannot.
std::vector<Step> with_old_objects(std::vector<Step> undo, const Plan& plan, const Dialect& dialect,
                                   Strings& notes);

}  // namespace ts
