// Every ALTER TABLE, and CREATE TABLE ... LIKE, rounds the default of each FLOAT that it does not
// name to six digits. So a step of its own sets those that have more again.
#pragma once

#include <vector>

#include "schema/change.hpp"

namespace ts::mysql {

// After the last of the steps, which leave the table as `table`.
std::vector<Step> keeping_floats(std::vector<Step> steps, const LiveTable& table);

// After each step of a job that rounds them, since it may pause, and its swap compares the columns.
std::vector<Step> job_keeping_floats(std::vector<Step> steps, const TableEdit& job);

}  // namespace ts::mysql
