// The one table that JQL makes of a query's collections, and the fields that the query picks of it.
#pragma once

#include "checker/behaviour/jql.hpp"
#include "checker/behaviour/scope.hpp"

namespace ts {

// Also gives an index to each column that a join looks rows up by. Reports what is wrong, and the
// result is then of no use.
std::vector<ViewField> fields_of(const jql::Query& query, DeclaredTable& main, Scope& scope);

}  // namespace ts
