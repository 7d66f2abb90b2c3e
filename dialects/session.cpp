#include "dialects/session.hpp"

#include "dialects/connection.hpp"

#include <array>

namespace ts {

std::string_view topology_of(const Server& server) {
  switch (server.cluster) {
    case Cluster::Galera: return "galera";
    case Cluster::MultiPrimaryGroup: return "multi_primary_group";
    case Cluster::SinglePrimaryGroup:
      return server.is_replica ? "group_secondary" : "group_primary";
    case Cluster::None: break;
  }
  return server.is_replica ? "replica" : "primary";
}

std::string imitation_warning(std::string_view banner) {
  using Sign = std::pair<std::string_view, std::string_view>;
  constexpr std::array kSigns = {Sign{"-tidb", "TiDB"}, Sign{"-vitess", "Vitess"},
                                 Sign{"-planetscale", "Vitess"}, Sign{"cockroachdb", "CockroachDB"},
                                 Sign{"-yb-", "YugabyteDB"}};
  for (const auto& [sign, product] : kSigns) {
    if (!contains(to_lower(banner), sign)) continue;
    return "the server is " + std::string(product) +
           ", on which tablesync is untested and unsupported: its locks and its online changes "
           "may not work as planned";
  }
  return "";
}

void Session::verify_copy(const std::string& /*table*/, const PtOscStep& /*step*/) {
  throw DatabaseError(Fault::Other, server().product + " has no online tool");
}

void Session::swap_copy(const std::string& table, const PtOscStep& step) {
  Session::verify_copy(table, step);
}

}  // namespace ts
