// A column with two names on PostgreSQL: see NamePair. A check holds the two equal, and is what
// tells of the pair in the catalog.
#pragma once

#include "dialects/postgres/jobs/statements.hpp"

namespace ts::postgres {

// The statement of a trigger that makes the two equal.
std::string pairing_sql(const LiveColumn& old, const std::string& new_name);

Strings pair_trigger_sql(const LiveColumn& old, const std::string& new_name, const JobNames& names);

std::vector<Step> pairing_steps(const TableEdit& job, const JobNames& names, bool has_begun);

// `table` is SQL. The indexes and keys that go with the column are tablesync's own.
Strings retirement_sql(const RetireName& change, const std::string& table,
                       const std::string& schema);

}  // namespace ts::postgres
