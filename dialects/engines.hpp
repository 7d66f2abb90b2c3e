// The way from an engine's name or address to its classes.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "dialects/address.hpp"
#include "dialects/connection.hpp"
#include "dialects/session.hpp"

namespace ts {

// A reader never creates a SQLite file: it sees a missing one as an empty database.
enum class Access : std::uint8_t { Read, Write };

// The dialect of a current server, for work without one. Null for an unknown name.
std::unique_ptr<Dialect> dialect_named(std::string_view name, const std::string& schema = "");

// What to try in turn, to find the server of an address that takes writes.
std::vector<Address> candidates_of(const Address& address);

std::unique_ptr<Connection> connect(const Address& address, Access access);

// SQLite counts every allocation under a lock, unless the whole process is set otherwise before its
// first use.
void stop_memory_statistics();

// `connection` has to outlive the session.
std::unique_ptr<Session> open_session(Connection& connection, const Address& address,
                                      std::chrono::milliseconds lock_timeout);

}  // namespace ts
