// SQLite: what the files of this folder offer each other and the rest.
#pragma once

#include <cstdint>
#include <memory>

#include "dialects/engines.hpp"

namespace ts::sqlite {

std::unique_ptr<Connection> connect(const Address& address, Access access);
std::unique_ptr<Session> open_session(Connection& connection, const Address& address,
                                      std::int64_t lock_timeout_ms);
std::unique_ptr<Dialect> make_dialect();
void stop_memory_statistics();

Catalog read_catalog(Connection& connection, const Strings& tables);
void read_definition(LiveTable& table);  // from the statements that the catalog has given
void read_details(Connection& connection, Catalog& catalog, const DetailScope& scope);

void translate_specs(DeclaredTable& table);
std::vector<Step> steps_of(const TableEdit& edit);
const RowDialect& row_dialect();

}  // namespace ts::sqlite
