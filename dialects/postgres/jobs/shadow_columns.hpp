// Changes the types of columns on PostgreSQL. Each gets a shadow of its new type, which a trigger
// keeps equal. The shadows get clones of all indexes and constraints, and then the columns' names.
#pragma once

#include "dialects/postgres/jobs/statements.hpp"

namespace ts::postgres {

// `helpers` are those that the job has made so far.
void add_shadow_steps(const TableEdit& job, const JobNames& names,
                      const std::vector<Helper>& helpers, JobSteps& steps);

// Builds an index without stopping writes. `definition` follows the table.
void add_index_step(const JobNames& names, const std::string& name, bool is_unique,
                    const std::string& definition, std::string_view stage, JobSteps& steps);

}  // namespace ts::postgres
