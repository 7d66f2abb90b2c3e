// PostgreSQL: what the files of this folder offer each other and the rest.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "dialects/engines.hpp"

namespace ts::postgres {

std::vector<Address> candidates_of(const Address& address);
std::unique_ptr<Connection> connect(const Address& address);
std::unique_ptr<Session> open_session(Connection& connection, const Address& address,
                                      std::int64_t lock_timeout_ms);

// Names are left to the search path where `schema` is empty. `version` is a version_number().
std::unique_ptr<Dialect> make_dialect(std::string schema, int version = 170000,
                                      std::string encoding = "UTF8");

// Whether the server encoding of that name has every character of `text`.
bool can_encode(std::string_view text, const std::string& encoding);

// Runs one query, which reads the schema of this number.
struct Reader {
  std::function<Rows(const std::string&)> query;
  std::int64_t schema_id;
  bool follows_search_path;  // no schema was named
  int version;               // a version_number()
};
Catalog read_catalog(const Reader& reader, const Strings& tables);
void read_definitions(const Reader& reader, const std::vector<LiveTable*>& tables);
void read_opaque(const Reader& reader, const std::vector<LiveTable*>& tables);
void read_details(const Reader& reader, Catalog& catalog, const DetailScope& scope);
void read_rights(const Reader& reader, Catalog& catalog, const DetailScope& scope);
void read_job_details(const Reader& reader, Catalog& catalog, const DetailScope& scope);

std::unique_ptr<JobDialect> make_job_dialect(std::string schema);
std::unique_ptr<RowDialect> make_row_dialect(std::string schema);
std::unique_ptr<JobSession> open_job_session(Connection& connection, const Reader& reader,
                                             std::int64_t lock_timeout_ms);

void translate_specs(DeclaredTable& table, const std::string& schema, int version);
std::vector<Step> steps_of(const TableEdit& edit, const std::string& schema);

}  // namespace ts::postgres
