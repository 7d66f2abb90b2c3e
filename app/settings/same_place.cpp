#include "app/settings/same_place.hpp"

#include <filesystem>

#include "schema/text.hpp"

namespace ts {
namespace {

constexpr int kUsualPostgresPort = 5432;
constexpr int kUsualRedisPort = 6379;

template <typename AnyAddress>
std::string server_key(const AnyAddress& address, int usual_port) {
  std::string host = to_lower(address.host);
  if (host == "127.0.0.1" || host == "::1") host = "localhost";
  if (!address.socket.empty()) host = address.socket;
  return host + ":" + std::to_string(address.port == 0 ? usual_port : address.port);
}

// The file need not exist.
std::filesystem::path file_key(const std::string& path) {
  std::error_code error;
  auto real = std::filesystem::weakly_canonical(std::filesystem::absolute(path, error), error);
  return error ? std::filesystem::path(path) : real;
}

std::string schema_key(const Address& address) {
  if (!address.schema.empty()) return address.schema;
  return address.search_path.empty() ? "public" : address.search_path;
}

}  // namespace

bool is_same_place(const Address& a, const Address& b) {
  if (a.engine != b.engine) return false;
  if (a.engine == Engine::Sqlite) return file_key(a.database) == file_key(b.database);
  const int port = a.engine == Engine::Mysql ? kUsualMysqlPort : kUsualPostgresPort;
  return server_key(a, port) == server_key(b, port) && a.database == b.database &&
         schema_key(a) == schema_key(b);
}

bool is_same_place(const redis::Address& a, const redis::Address& b) {
  return a.sentinels.nodes.empty() && b.sentinels.nodes.empty() && a.db == b.db &&
         server_key(a, kUsualRedisPort) == server_key(b, kUsualRedisPort);
}

}  // namespace ts
