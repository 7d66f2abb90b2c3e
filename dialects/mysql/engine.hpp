// MySQL and MariaDB: what the files of this folder offer each other and the rest.
#pragma once

#include <cstdint>
#include <memory>

#include "dialects/engines.hpp"

namespace ts::mysql {

enum class Flavor : std::uint8_t { Mysql, Mariadb };

// What a session learns of its server in its first round trip.
struct Instance {
  Flavor flavor = Flavor::Mysql;
  int version = 0;  // a version_number(); 0 where there is no server
  std::string database{};
  bool folds_table_names = false;  // lower_case_table_names
  std::int64_t page_bytes = 0;     // innodb_page_size
  std::int64_t cached_tables = 0;  // table_open_cache
  Cluster cluster = Cluster::None;
  bool is_percona = false;  // Percona Server, which has fixes of its own
};

// How long a login may take.
int connect_seconds(const Address& address);

std::unique_ptr<Connection> connect(const Address& address);
bool offers_tls(const Address& address);  // logs in under `prefer` to find out
std::unique_ptr<Session> open_session(Connection& connection, const Address& address,
                                      std::int64_t lock_timeout_ms);
std::unique_ptr<Dialect> make_dialect(const Instance& server);
std::unique_ptr<JobDialect> make_job_dialect(const Instance& server);
std::unique_ptr<RowDialect> make_row_dialect(Flavor flavor);
std::unique_ptr<JobSession> open_job_session(Connection& connection, const Instance& server,
                                             std::int64_t lock_timeout_ms);

// With stale statistics on its own dictionary, MySQL scans all of a server's indexes for each table
// that it is asked about. This hint keeps it to lookups. To MariaDB it is a comment.
constexpr std::string_view kByLookups = "/*+ SET_VAR(max_seeks_for_key = 1) */";

// Selects TABLE_NAME and `columns` from a view of information_schema that has such a column.
std::string catalog_query(std::string_view columns, std::string_view view,
                          std::string_view schema_column, const Strings& tables);

Catalog read_catalog(Connection& connection, const Instance& server, const Strings& tables);
void read_definitions(Connection& connection, const Instance& server,
                      const std::vector<LiveTable*>& tables);
void read_details(Connection& connection, const Instance& server, Catalog& catalog,
                  const DetailScope& scope);

void translate_specs(DeclaredTable& table, Flavor flavor);
std::vector<LimitViolation> limit_violations_of(const LiveTable& table, Flavor flavor);

// MySQL adds no column instantly to a table whose longest row could then overflow its page.
bool may_overflow_page(const LiveTable& table);

std::vector<Step> steps_of(const TableEdit& edit, StepOptions options, const Instance& server);

}  // namespace ts::mysql
