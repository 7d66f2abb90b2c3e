// The changes to a MySQL table's columns, indexes and checks, in as few ALTERs as they allow.
#pragma once

#include <string>
#include <vector>

#include "dialects/mysql/ddl/alter_forms.hpp"

namespace ts::mysql {

std::string index_sql(const Index& index);

// The clauses of one ALTER that makes all of the edit.
Strings clauses_of(const TableEdit& edit, const Instance& server);

// `table` is as the earlier phases leave it, and `changes` are those of `edit` in the Alter phase.
std::vector<Step> alter_steps(LiveTable table, const std::vector<Change>& changes,
                              const TableEdit& edit, StepOptions options, const Instance& server);

}  // namespace ts::mysql
