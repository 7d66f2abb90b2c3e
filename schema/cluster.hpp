// The clusters of MySQL and MariaDB, and what a step means to each.
#pragma once

#include <cstdint>

#include "schema/change.hpp"
#include "schema/step.hpp"

namespace ts {

enum class Cluster : std::uint8_t { None, Galera, SinglePrimaryGroup, MultiPrimaryGroup };

// Then no lock of one server keeps out all writers, or all other runs.
constexpr bool has_many_writers(Cluster cluster) {
  return cluster == Cluster::Galera || cluster == Cluster::MultiPrimaryGroup;
}

// Whether one statement goes through all rows, which each replica or node then does as well.
bool is_long_statement(const Step& step);

// Whether it is safe only because one server's locks or triggers see every write.
bool relies_on_one_server(const Step& step);

// For a step on a table that exists. Galera commits nothing while any node runs DDL.
void fit_for_galera(Step& step);

// A multi-primary group does not order DDL against other members' writes. So the change has to suit
// a row that was written without it, or else the member that applies that row stops.
bool needs_single_writer(const Change& change);

}  // namespace ts
