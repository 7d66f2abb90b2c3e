// Changes the types of columns on MySQL. Each gets an invisible shadow of its new type, which
// triggers keep equal. One ALTER then exchanges the names of both, and those of their indexes.
#pragma once

#include "dialects/mysql/jobs/helpers.hpp"

namespace ts::mysql {

std::optional<Obstacle> shadow_obstacle(const TableEdit& job, const Instance& server);

std::string shadow_job_name(const TableEdit& job, Flavor flavor);
bool has_shadows(const TableEdit& job, Flavor flavor);
std::vector<Step> shadow_steps(const TableEdit& job, const Instance& server);

}  // namespace ts::mysql
