#include "dialects/engines.hpp"

#include "dialects/mysql/engine.hpp"
#include "dialects/postgres/engine.hpp"
#include "dialects/sqlite/engine.hpp"

namespace ts {

std::unique_ptr<Dialect> dialect_named(std::string_view name, const std::string& schema) {
  if (name == "mysql") return mysql::make_dialect({mysql::Flavor::Mysql});
  if (name == "mariadb") return mysql::make_dialect({mysql::Flavor::Mariadb});
  if (name == "postgres") return postgres::make_dialect(schema);
  if (name == "sqlite") return sqlite::make_dialect();
  return nullptr;
}

std::vector<Address> candidates_of(const Address& address) {
  if (address.engine == Engine::Postgres) return postgres::candidates_of(address);
  std::vector<Address> candidates = {address};
  candidates.front().other_hosts.clear();
  for (const auto& [host, port] : address.other_hosts) {
    Address other = candidates.front();
    other.host = host;
    other.port = port;
    candidates.push_back(std::move(other));
  }
  return candidates;
}

std::unique_ptr<Connection> connect(const Address& address, Access access) {
  switch (address.engine) {
    case Engine::Mysql: return mysql::connect(address);
    case Engine::Postgres: return postgres::connect(address);
    case Engine::Sqlite: break;
  }
  return sqlite::connect(address, access);
}

void stop_memory_statistics() { sqlite::stop_memory_statistics(); }

std::unique_ptr<Session> open_session(Connection& connection, const Address& address,
                                      std::chrono::milliseconds lock_timeout) {
  switch (address.engine) {
    case Engine::Mysql: return mysql::open_session(connection, address, lock_timeout.count());
    case Engine::Postgres: return postgres::open_session(connection, address, lock_timeout.count());
    case Engine::Sqlite: break;
  }
  return sqlite::open_session(connection, address, lock_timeout.count());
}

}  // namespace ts
