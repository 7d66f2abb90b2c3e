// How a session learns that its server is a replica or in a cluster, and what it then sets.
#pragma once

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

// A variable that the server lacks is simply not listed.
constexpr const char* kRoleVariables =
    "SHOW GLOBAL VARIABLES WHERE Variable_name IN ('read_only', 'innodb_read_only', 'wsrep_on', "
    "'wsrep_provider', 'group_replication_group_name', 'group_replication_single_primary_mode')";

// Takes the answer to kRoleVariables.
void read_role(const Rows& variables, Server& server);

// Make DDL reach every node, and reads wait for all that the cluster has committed.
Strings cluster_settings(Cluster cluster);

// Returns once this server has applied all that the cluster has committed.
void catch_up(Connection& connection, Cluster cluster);

}  // namespace ts::mysql
