// Where else a table's rows go: to standbys, to subscribers, and into TimescaleDB's chunks.
#pragma once

#include "dialects/common.hpp"
#include "dialects/postgres/engine.hpp"

namespace ts::postgres {

struct Replication {
  bool has_replicas = false;
  bool publishes_new_tables = false;
  Rows published{};
  Rows dimensions{};

  // Comes after the tables' dependents.
  void add_to(Catalog& catalog, TableFinder& tables) const;
};

Replication read_replication(const Reader& reader);

}  // namespace ts::postgres
