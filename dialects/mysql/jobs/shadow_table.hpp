// Makes the changes that no shadow column can, such as to an `id`, on a copy of the table. Triggers
// keep the copy equal, and one RENAME puts it in the table's place.
#pragma once

#include "dialects/mysql/jobs/helpers.hpp"

namespace ts::mysql {

std::optional<Obstacle> copy_obstacle(const TableEdit& job, Flavor flavor);
std::string copy_job_name(const TableEdit& job, Flavor flavor);
bool has_copy(const TableEdit& job, Flavor flavor);
std::vector<Step> copy_steps(const TableEdit& job, const Instance& server);

}  // namespace ts::mysql
