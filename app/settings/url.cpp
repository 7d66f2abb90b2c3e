#include "app/settings/url.hpp"

#include <fmt/core.h>

#include <array>

#include "app/api.hpp"
#include "app/settings/libpq.hpp"
#include "app/settings/url/readers.hpp"
#include "schema/lists.hpp"

namespace ts {
namespace {

using url::Client;

struct Scheme {
  std::string_view name;
  std::string_view kind;
  Client client = Client::Any;
};

// SQLAlchemy's drivers are listed, since other endings, such as `+ssh`, mean more than a driver.
constexpr auto kSchemes = std::to_array<Scheme>({{"mysql", "mysql"},
                                                 {"mysqls", "mysql"},
                                                 {"mysql2", "mysql"},
                                                 {"trilogy", "mysql"},
                                                 {"mariadb", "mariadb"},
                                                 {"postgres", "postgres"},
                                                 {"postgresql", "postgres"},
                                                 {"postgis", "postgres"},
                                                 {"sqlite", "sqlite"},
                                                 {"sqlite3", "sqlite", Client::Rails},
                                                 {"file", "sqlite", Client::SqliteUri},
                                                 {"jdbc:mysql", "mysql", Client::Jdbc},
                                                 {"jdbc:mariadb", "mariadb", Client::MariadbJdbc},
                                                 {"jdbc:postgresql", "postgres", Client::Jdbc},
                                                 {"jdbc:sqlite", "sqlite", Client::Jdbc}});

constexpr std::string_view kPythonDrivers =
    "pymysql aiomysql asyncmy cymysql mysqldb mysqlconnector mariadbconnector psycopg psycopg2 "
    "psycopg2cffi psycopg_async asyncpg pg8000 pysqlite aiosqlite";

// Removes the scheme and its colon.
Scheme take_scheme(std::string_view& text) {
  std::string whole = to_lower(url::take_until(text, ':'));
  if (whole == "jdbc") whole += ":" + to_lower(url::take_until(text, ':'));
  if (whole == "prisma" || whole == "prisma+postgres" || whole == "libsql") {
    throw UsageError("is for a service that speaks HTTP; give the database's direct URL");
  }
  std::string_view driver = whole;
  const Scheme* known = find_named(kSchemes, url::take_until(driver, '+'));
  if (!known) {
    throw UsageError("must start with mysql://, mariadb://, postgres://, postgresql:// or sqlite:");
  }
  if (!contains(whole, "+")) return *known;
  if (known->client != Client::Any || !contains(split(kPythonDrivers, ' '), driver)) {
    throw UsageError("has a driver after its `+` that cannot be honoured");
  }
  return {known->name, known->kind, driver == "pymysql" ? Client::PyMysql : Client::SqlAlchemy};
}

// An env file that Docker reads keeps its quotes.
std::string_view unwrap(std::string_view text) {
  if (text.size() > url::kLongestUrl) throw UsageError("is longer than 256 KiB");
  text = trim(text);
  const bool is_quoted = text.size() >= 2 && text.front() == text.back() &&
                         (text.front() == '"' || text.front() == '\'');
  return is_quoted ? trim(text.substr(1, text.size() - 2)) : text;
}

bool starts_with_keyword(std::string_view text) {
  const std::size_t end = text.find_first_not_of("abcdefghijklmnopqrstuvwxyz_");
  return end != 0 && end != text.npos && trim(text.substr(end)).starts_with('=');
}

std::string host_text(const HostAndPort& server) {
  const std::string name = contains(server.host, ":") ? "[" + server.host + "]" : server.host;
  return server.port == 0 ? name : fmt::format("{}:{}", name, server.port);
}

}  // namespace

Target target_of_kind(std::string_view kind) {
  const std::string name = to_lower(kind);
  if (name == "mysql" || name == "mariadb") return {{.engine = Engine::Mysql}, name};
  if (name == "postgres" || name == "postgresql") return {{.engine = Engine::Postgres}, "postgres"};
  return name == "sqlite" ? Target{{.engine = Engine::Sqlite}, name} : Target{};
}

Target parse_database_url(std::string_view url, const std::string& project,
                          const std::string& start) {
  url = unwrap(url);
  if (starts_with_keyword(url)) {
    Target target = target_of_kind("postgres");
    url::read_libpq_keywords(url, {.project = project}, target);
    return target;
  }
  const Scheme scheme = take_scheme(url);
  const url::Context context{scheme.client, project, start};
  Target target = target_of_kind(scheme.kind);
  if (scheme.name == "mysqls") target.address.ssl_mode = SslMode::Require;
  switch (target.address.engine) {
    case Engine::Mysql: url::read_mysql(url, context, target); break;
    case Engine::Postgres: url::read_postgres(url, context, target); break;
    case Engine::Sqlite: url::read_sqlite(url, context, target); break;
  }
  return target;
}

Target resolve_database_url(std::string_view url, const std::string& project,
                            const std::string& start) {
  Target target = parse_database_url(url, project, start);
  heed_libpq(target);
  return target;
}

redis::Address parse_redis_url(std::string_view url) {
  url = unwrap(url);
  const std::string scheme = to_lower(url::take_until(url, ':'));
  return url::read_redis(scheme, url);
}

std::string display_url(const Target& target) {
  const Address& address = target.address;
  if (address.engine == Engine::Sqlite) return "sqlite:" + address.database;
  std::string server = host_text({address.host, address.port});
  for (const HostAndPort& other : address.other_hosts) server += "," + host_text(other);
  Strings parameters = target.inherited;
  if (!address.socket.empty()) parameters.push_back("socket=" + address.socket);
  if (!address.schema.empty()) parameters.push_back("schema=" + address.schema);
  if (address.schema.empty() && !address.search_path.empty()) {
    parameters.push_back("search_path=" + address.search_path);
  }
  return fmt::format("{}://{}/{}{}{}", target.dialect, server, address.database,
                     parameters.empty() ? "" : "?", join(parameters, "&"));
}

}  // namespace ts
