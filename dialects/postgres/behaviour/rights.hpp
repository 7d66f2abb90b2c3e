// The privileges that would get a role around row security.
#pragma once

#include "dialects/postgres/engine.hpp"

namespace ts::postgres {

// A policy that lets nobody in. It tells that the row security of a new table is ours.
constexpr std::string_view kClosedPolicy = "pl_row_closed";

// True if `role`, a row of pg_roles, gets past the rules of a table that `owner` owns.
std::string service_sql(std::string_view role, std::string_view owner,
                        const Strings& service_roles);

// The name of the schema that holds the functions of policies, beside the one that `name` gives.
// A policy runs a function with the client's rights. Without USAGE on its schema, no client can
// name it in a query of its own.
std::string private_schema_sql(std::string_view name);

// A query for the statements that revoke such privileges: on the tables and views of `names`, their
// partitions and sequences, the history, the functions of triggers, and the private schema.
std::string revocations_sql(std::string_view schema_id, const Schema& declared,
                            const Strings& names);

// The same for the functions that meet the condition.
std::string function_revocations_sql(std::string_view condition);

// A query for the statements that let the role read the helper columns of a job, if it reads all
// other columns. Without them it could not SELECT *.
std::string helper_grants_sql(const std::string& table, const std::string& role);

void read_client_rights(const Reader& reader, Catalog& catalog, const Schema& declared);

}  // namespace ts::postgres
