// Who can reach the tables, apart from the objects that the files ask for.
#pragma once

#include "sync/plan/diff/survey.hpp"

namespace ts {

inline bool has_client_role(const ManagedObject& object) { return !object.role.empty(); }

// What is for clients, and any function that only such objects call.
bool is_of_permissions(const ManagedObject& object);

struct StandingRoles {
  Strings clients{};
  Strings services{};
};

// Those of the policies on the declared tables. Nothing if there is no policy.
std::optional<StandingRoles> standing_roles(const Schema& declared, const Catalog& catalog,
                                            const Dialect& dialect);

// That of a table which no file declares, if a table with permissions is yet to be made. Empty
// otherwise.
std::string neighbours_role(const Schema& declared, const Catalog& catalog, const Dialect& dialect);

// Fills in what the survey says of access.
void survey_access(const Schema& declared, const Catalog& catalog, const Dialect& dialect,
                   const Policy& policy, Survey& survey);

// Reports what keeps the permissions of these tables from holding, and who is shut out by them.
void report_access_faults(const Schema& declared, const Catalog& catalog, const Strings& tables,
                          const Dialect& dialect, std::vector<Held>& held);

// Closes each new table until it has its permissions, whatever the default privileges, and each
// helper column, which gets the privileges of another.
void close_what_is_made(const Schema& declared, const Catalog& catalog, const Dialect& dialect,
                        Plan& plan);

// Takes a plan that has all its steps, and leaves `objects`. Has it take away the
// privileges that get around the permissions, those that its own steps bring about included.
void revoke_stray_rights(const Schema& declared, const Catalog& catalog, const Survey& survey,
                         const ManagedObjects& objects, const Dialect& dialect, Plan& plan);

}  // namespace ts
