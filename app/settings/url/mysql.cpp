#include <algorithm>

#include "app/api.hpp"
#include "app/settings/url/readers.hpp"
#include "app/settings/url/tls.hpp"

namespace ts::url {
namespace {

constexpr std::int64_t kLongestLoginSeconds = 86'400;

// Clients that spell it with an underscore count seconds, and the others milliseconds.
void read_connect_timeout(Query& query, Address& address) {
  const std::int64_t per_second = query.has_exactly("connectTimeout") ? 1000 : 1;
  const auto text = query.take({"connect_timeout"});
  if (!text) return;
  const auto time = parse_integer(*text);
  if (!time || *time < 0) throw UsageError("has a `connect_timeout` that is no whole number");
  const std::int64_t seconds = *time == 0 ? kLongestLoginSeconds : (*time - 1) / per_second + 1;
  address.connect_seconds = static_cast<int>(std::min(seconds, kLongestLoginSeconds));
}

void read_database(const Parts& parts, Query& query, Address& address) {
  address.database = parts.path;
  merge("database", query.take({"database", "db", "dbname"}), address.database);
  if (address.database.empty()) throw UsageError("names no database; end it with /NAME");
  if (query.take({"schema", "currentSchema"}).value_or(address.database) != address.database) {
    throw UsageError("has a `schema` that is not its database, and MySQL has no other schemas");
  }
}

}  // namespace

void read_mysql(std::string_view text, const Context& context, Target& target) {
  const Parts parts = read_parts(text, context.client);
  Query query(parts.parameters);
  Address& address = target.address;
  read_endpoint(parts, query, address);
  read_connect_timeout(query, address);
  read_tls(query, context, address);
  address.allows_cleartext =
      query.take_switch({"allowCleartextPasswords", "enableCleartextPlugin"}).value_or(false);
  query.refuse({"init_command", "initSql", "read_default_file", "default_file"},
               "which could choose another database, and which tablesync does not follow");
  read_database(parts, query, address);
  target.unused_parameters = query.finish(service_only_parameters(Engine::Mysql));
}

}  // namespace ts::url
