// One deployment on any number of databases.
#pragma once

#include <vector>

#include "app/deployment.hpp"

namespace ts {

// One report for each target, in their order. With one job or one database it starts no thread.
std::vector<DatabaseReport> deploy_all(const Deployment& deployment,
                                       const std::vector<Target>& targets);

// Gives the report the gravest status and exit code of its databases, and their error.
void sum_up(Report& report);

}  // namespace ts
