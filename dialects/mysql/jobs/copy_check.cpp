#include "dialects/mysql/jobs/copy_check.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "dialects/mysql/catalog/rights.hpp"
#include "dialects/mysql/ddl/table_copy.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "schema/names.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

// The server hides a key of a table that the account has no right to. But it refuses to exchange a
// partition with a table that is part of any key, and says so before it finds that the two tables
// differ. These two always do, so the statement cannot succeed.
bool has_hidden_key(Connection& connection, const std::string& table, const std::string& copy) {
  const std::string probe = quote(copy + "_probe");
  connection.run(
      {format("CREATE TABLE IF NOT EXISTS {0} ({0} BIT(3) PRIMARY KEY) ENGINE=InnoDB "
              "PARTITION BY KEY () PARTITIONS 1",
              probe)});
  try {
    connection.run(
        {format("ALTER TABLE {} EXCHANGE PARTITION p0 WITH TABLE {}", probe, quote(table))});
  } catch (const DatabaseError& error) {
    const bool has_key = error.code() == 1740;
    const bool differs = error.code() == 1736 || error.code() == 1731;
    if (!has_key && !differs) throw;
    connection.run({"DROP TABLE " + probe});
    return has_key;
  }
  throw std::logic_error("the server has exchanged two tables that differ");
}

// A key by all that it says, and a check by its name: the server may spell its text anew.
Strings constraints_of(Connection& connection, const std::string& table, const Strings& changed) {
  Strings found;
  for (std::string line : outline_of(connection, table).constraints) {
    if (to_lower(line).starts_with(to_lower(table) + "_")) line.erase(0, table.size());
    if (!contains(line, "` FOREIGN KEY (")) line.resize(line.find('`'));
    if (!has_any(changed, [&](const std::string& name) { return bare_name(name) == line; })) {
      found.push_back(std::move(line));
    }
  }
  std::ranges::sort(found);
  return found;
}

}  // namespace

std::string fault_of_copy(Connection& connection, const Instance& server, const std::string& table,
                          const SwapCheck& check) {
  if (Account(connection, server).grants().on_server("PROCESS")
          ? !referenced_tables(connection, server, {table}).empty()
          : has_hidden_key(connection, table, check.copy)) {
    return "would lack a foreign key that points at the table. With the privilege PROCESS, a plan "
           "sees that key, and finds another way if there is one";
  }
  if (check.clauses.empty()) return "";
  std::string fault = fault_of_definition(connection, server, table, check.copy, check.clauses);
  if (!fault.empty()) return fault;
  if (constraints_of(connection, table, check.checks) !=
      constraints_of(connection, check.copy, check.checks)) {
    return "has other constraints";
  }
  const Strings triggers =
      connection
          .query(
              "SELECT TRIGGER_NAME FROM information_schema.TRIGGERS WHERE EVENT_OBJECT_SCHEMA = "
              "DATABASE() AND EVENT_OBJECT_TABLE = " +
              text_sql(table))
          .column(0);
  if (!std::ranges::all_of(triggers, is_helper_name)) {
    return "would lack one of the table's triggers";
  }
  for (const char* event : {"_insert", "_update", "_delete"}) {
    if (!contains(triggers, job_of(check.copy) + event)) return "does not get all new writes";
  }
  // TRUNCATE sets off no trigger.
  const Catalog catalog = read_catalog(connection, server, {table});
  const Index* key = catalog.tables.at(0).primary_key();
  const std::string keys = list_sql(key ? key->columns() : Strings(), quote);
  const Rows strays = connection.query(format(
      "SELECT 1 FROM (SELECT {0} FROM {1} ORDER BY {0} LIMIT 1000) AS head LEFT JOIN {2} AS old "
      "USING ({0}) WHERE old.{3} IS NULL LIMIT 1",
      keys, quote(check.copy), quote(table), key ? quote(key->first()) : ""));
  return strays.empty() ? "" : "has rows that the table no longer has";
}

}  // namespace ts::mysql
