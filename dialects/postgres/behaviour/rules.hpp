// Permission rules as SQL. The caller is the JSON in the setting request.jwt.claims.
#pragma once

#include "dialects/dialect.hpp"

namespace ts::postgres {

// Each is evaluated once for a whole statement.
extern const char* const kIsAdmin;
extern const char* const kCallersUid;

// True if the caller is an admin, or passes the rule for `row`: NEW, OLD, or a table as SQL. It may
// be NULL otherwise. It reads other tables itself, so it is for a function with its owner's rights.
std::string owners_rule_sql(const AccessRule& rule, const Schema& schema,
                            const DeclaredTable& table, const std::string& row);

// The same for a policy, which has the caller's rights. The functions that read other tables for it
// are added to `objects`.
std::string policy_rule_sql(const AccessRule& rule, const Subject& subject,
                            ManagedObjects& objects);

// Names the function, adds it unless `objects` have it, and gives its name as SQL.
std::string add_function(ManagedObject function, std::string_view group, std::string_view label,
                         ManagedObjects& objects);

}  // namespace ts::postgres
