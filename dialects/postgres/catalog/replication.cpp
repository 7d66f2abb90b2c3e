#include "dialects/postgres/catalog/replication.hpp"

#include <fmt/core.h>

#include "schema/lists.hpp"

namespace ts::postgres {
namespace {

using fmt::format;
using Row = Rows::Row;

// Any role may count the senders. {} is true if a publication takes the whole schema.
constexpr std::string_view kServerFacts = R"(
SELECT EXISTS (SELECT FROM pg_stat_replication),
  EXISTS (SELECT FROM pg_publication WHERE puballtables) OR {},
  EXISTS (SELECT FROM pg_extension WHERE extname = 'timescaledb'))";

// These two take the schema's number. A partitioned table may be listed by its partitions.
constexpr std::string_view kPublished = R"(
SELECT DISTINCT own.relname FROM pg_publication_tables
  JOIN pg_namespace ON nspname = schemaname
  JOIN pg_class AS sent ON sent.relnamespace = pg_namespace.oid AND sent.relname = tablename
  JOIN pg_class AS own ON own.oid IN (sent.oid, pg_partition_root(sent.oid))
WHERE own.relnamespace = {})";

constexpr std::string_view kDimensions = R"(
SELECT hypertable_name, hypertable_schema, column_name
FROM timescaledb_information.dimensions JOIN pg_namespace ON nspname = hypertable_schema
WHERE pg_namespace.oid = {} ORDER BY dimension_number)";

void read_dimension(const Row& row, LiveTable& table) {
  // Its chunks come and go, and follow every change by themselves.
  std::erase_if(table.dependents,
                [](const Dependent& other) { return other.kind == Dependent::Kind::Child; });
  if (table.storage.hypertable_schema.empty()) {
    table.dependents.push_back({Dependent::Kind::Partitioning, "partitioning"});
    table.job_obstacles.push_back({JobObstacle::Scope::Fill, "the table is a hypertable"});
  }
  table.storage.hypertable_schema = row.view(1);
  table.dependents.back().columns.push_back(row.text(2));
}

}  // namespace

Replication read_replication(const Reader& reader) {
  const std::string takes_schema =
      format("EXISTS (SELECT FROM pg_publication_namespace WHERE pnnspid = {})", reader.schema_id);
  Replication found;
  const Rows facts = reader.query(
      format(fmt::runtime(kServerFacts), reader.version >= 150000 ? takes_schema : "false"));
  found.has_replicas = facts.first().flag(0);
  found.publishes_new_tables = facts.first().flag(1);
  found.published = reader.query(format(fmt::runtime(kPublished), reader.schema_id));
  if (facts.first().flag(2)) {
    found.dimensions = reader.query(format(fmt::runtime(kDimensions), reader.schema_id));
  }
  return found;
}

void Replication::add_to(Catalog& catalog, TableFinder& tables) const {
  catalog.has_replicas = has_replicas;
  catalog.publishes_new_tables = publishes_new_tables;
  tables.each(published, [](const Row&, LiveTable& table) { table.storage.is_published = true; });
  tables.each(dimensions, read_dimension);
}

}  // namespace ts::postgres
