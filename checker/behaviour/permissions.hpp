// What a table's file lets the end users of a service do.
#pragma once

#include "checker/behaviour/scope.hpp"

namespace ts {

// Only uniCloud's files have rules. Any other table is open to admins alone. The triggers come
// first.
void read_permissions(const std::vector<DeclaredTable*>& tables, const std::string& role,
                      Scope& scope);

// Whether the note is on a rule that an engine with row security enforces for the client role.
bool is_kept_by_row_security(std::string_view rule);

}  // namespace ts
