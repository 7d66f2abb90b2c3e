#include "dialects/mysql/client/cluster.hpp"

#include <map>

namespace ts::mysql {

void read_role(const Rows& variables, Server& server) {
  std::map<std::string, std::string> values;
  for (const Rows::Row& row : variables) values[to_lower(row.view(0))] = to_lower(row.view(1));
  const auto is_on = [&](const char* name) {
    return !values[name].empty() && values[name] != "off";
  };
  server.is_replica = is_on("read_only") || is_on("innodb_read_only");
  if (is_on("wsrep_on") && values["wsrep_provider"] != "none") {
    server.cluster = Cluster::Galera;
  } else if (!values["group_replication_group_name"].empty()) {
    server.cluster = is_on("group_replication_single_primary_mode") ? Cluster::SinglePrimaryGroup
                                                                    : Cluster::MultiPrimaryGroup;
  }
}

Strings cluster_settings(Cluster cluster) {
  if (cluster == Cluster::None) return {};
  if (cluster == Cluster::Galera) return {"SET wsrep_OSU_method = 'TOI', wsrep_sync_wait = 15"};
  return {"SET group_replication_consistency = 'BEFORE'"};
}

// A query of information_schema alone does not wait, but the start of a transaction does.
void catch_up(Connection& connection, Cluster cluster) {
  if (cluster == Cluster::None) return;
  connection.run({"START TRANSACTION", "COMMIT AND NO CHAIN NO RELEASE"});
}

}  // namespace ts::mysql
