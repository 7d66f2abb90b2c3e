// SQLite's triggers and views.
#pragma once

#include "dialects/connection.hpp"
#include "dialects/dialect.hpp"

namespace ts::sqlite {

const BehaviourDialect& behaviour_dialect();

// Asks for all triggers and views, and the table of the triggers. read_managed takes the answer.
std::string managed_query();
void read_managed(const Rows& rows, Catalog& catalog);

// Whether the trigger or the view is one that is made anew along with a change.
bool is_managed(std::string_view name, const Catalog& catalog);

}  // namespace ts::sqlite
