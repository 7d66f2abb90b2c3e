// One ALTER TABLE in each of its forms: INSTANT, INPLACE and COPY.
#pragma once

#include <string>

#include "dialects/mysql/ddl/algorithms.hpp"

namespace ts::mysql {

std::string alter_sql(const std::string& table, Strings clauses, Algorithm algorithm);

// For the forms that write the table anew, which would take innodb_default_row_format.
Strings with_row_format(Strings clauses, const LiveTable& table);

// Makes `step` an AlterStep that tries `algorithm` first, and falls back on the others.
void put_alter(Step& step, const LiveTable& table, const Strings& clauses, Algorithm algorithm,
               StepOptions options);

// It runs before the renames, and so uses the table's old name.
Step drop_constraint_step(const Change& change, const std::string& clause, Algorithm algorithm,
                          const TableEdit& edit, StepOptions options);

// These two take an AlterStep.

void fall_back_on_copy(Step& step, const LiveTable& table, const Strings& clauses,
                       StepOptions options);

// Wraps each form so that it runs with foreign_key_checks off.
void suspend_key_checks(Step& step);

}  // namespace ts::mysql
