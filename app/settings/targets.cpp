#include "app/settings/targets.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <filesystem>

#include "app/settings/befly_config.hpp"
#include "app/settings/db_list.hpp"
#include "app/settings/libpq.hpp"
#include "dialects/engines.hpp"
#include "schema/lists.hpp"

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

// Whether two settings lead to the same data, whatever their logins. No name is looked up, so two
// names of one host count as two hosts, unless both are the local one.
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

// Parses a URL, and says in an error where it came from.
template <typename Parse>
auto parse_from(std::string_view source, std::string_view url, Parse parse) {
  return reading(fmt::format("the URL in {}", source), [&] {
    if (trim(url).empty()) throw UsageError("is empty");
    return parse(url);
  });
}

// libpq finds its own.
void take_mysql_password(Address& address) {
  if (address.engine != Engine::Mysql || !address.password.empty()) return;
  address.password = environment("MYSQL_PWD").value_or("");
}

class Finder {
 public:
  explicit Finder(const Settings& settings) : settings_(settings), options_(settings.options) {
    Findings ignored;  // the checker reports them
    profile_ = befly::find_profile(options_.project, ignored);
  }

  std::vector<Target> databases() {
    std::vector<Target> targets;
    for (const std::string& url : options_.db) {
      const Source& source = *settings_.source_of("db");
      const bool alone = options_.db.size() == 1;
      targets.push_back(database_from(
          alone ? source.name : fmt::format("{} number {}", source.name, targets.size() + 1), url,
          source.layer == Source::Layer::File ? options_.project : ""));
    }
    if (!options_.db_list.empty()) {
      for (const auto& [line, url] : read_db_list(options_.db_list)) {
        targets.push_back(database_from(fmt::format("{}:{}", options_.db_list, line), url));
      }
    }
    if (targets.empty()) targets.push_back(usual_database());
    for (Target& target : targets) take_mysql_password(target.address);
    return targets;
  }

  std::vector<Address> replicas(const std::vector<Target>& targets) const {
    std::vector<Address> addresses;
    for (const std::string& url : options_.replica) {
      if (targets.size() != 1) throw UsageError("--replica does not go with a fleet");
      const Address& source = targets.front().address;
      Address address = database_from(settings_.source_of("replica")->name, url).address;
      if (address.engine != source.engine || source.engine == Engine::Sqlite) {
        throw UsageError(
            "--replica has to name a MySQL, MariaDB or PostgreSQL server, as --db does");
      }
      if (candidates_of(address).size() > 1) {
        throw UsageError("--replica takes one host; give the flag once for each replica");
      }
      take_mysql_password(address);
      if (address.schema.empty()) address.schema = source.schema;
      addresses.push_back(std::move(address));
    }
    return addresses;
  }

  // A fleet's report names each database in its turn.
  std::string heading(const std::vector<Target>& targets) const {
    const bool is_obvious = settings_.is_typed("db") && !profile_;
    if (targets.size() != 1 || !options_.db_list.empty() || is_obvious) return "";
    return one_line(fmt::format("{}Database {}, from {}{}.",
                                mode_of(options_) == kPlan ? "-- " : "",
                                display_url(targets.front()), targets.front().source, stage_));
  }

  std::optional<Cache> cache() {
    if (options_.no_redis) {
      expect_no_cache_flags();
      return std::nullopt;
    }
    Cache cache{.keys = {options_.redis_key}};
    try {
      for (const std::string& key : options_.redis_key) redis::check_template(key);
    } catch (const redis::Error& error) {
      throw UsageError(error.what());
    }
    try {
      if (find_redis(cache)) return cache;
    } catch (const UsageError& error) {
      if (!options_.redis_optional) throw;
      return Cache{.problem = error.what()};
    }
    if (!options_.redis_prefix.value_or("").empty() || !options_.redis_key.empty()) {
      throw UsageError("--redis-prefix and --redis-key need a Redis; give --redis or REDIS_URL");
    }
    return std::nullopt;
  }

 private:
  Target database_from(const std::string& source, std::string_view url,
                       const std::string& start = "") const {
    Target target = parse_from(source, url, [&](std::string_view text) {
      return resolve_database_url(text, options_.project, start);
    });
    target.source = source;
    return target;
  }

  Target usual_database() {
    if (const auto url = environment("DATABASE_URL")) {
      Target target = database_from("DATABASE_URL", *url);
      expect_beflys(target);
      return target;
    }
    if (std::optional<Target> target = config().database()) {
      reading("the `db` of Befly's configuration", [&] { heed_libpq(*target); });
      stage_ = "; " + config().explain_stage();
      return *target;
    }
    throw UsageError(
        "no database is named; give --db URL, set TABLESYNC_DB or DATABASE_URL, or add `db` to "
        "tablesync.json or configs/befly.common.json");
  }

  // Befly reads neither DATABASE_URL nor REDIS_URL, which may thus be left from something else.
  bool is_configured_befly() { return profile_ && config().is_in_use(); }

  void expect_beflys(const Target& target) {
    const std::optional<Target> own = is_configured_befly() ? config().database() : std::nullopt;
    if (!own || is_same_place(own->address, target.address)) return;
    throw UsageError(one_line(
        fmt::format("DATABASE_URL names {}, but Befly does not read it, and uses {}; unset it, or "
                    "name the database with --db or TABLESYNC_DB",
                    display_url(target), display_url(*own))));
  }

  void expect_beflys(const redis::Address& address) {
    const auto own = is_configured_befly() ? config().redis() : std::nullopt;
    if (!own || is_same_place(*own, address)) return;
    throw UsageError(
        "REDIS_URL names another cache than that of Befly, which does not read it; unset it, or "
        "name the cache with --redis or TABLESYNC_REDIS");
  }

  void expect_no_cache_flags() const {
    for (const char* flag : {"redis", "redis-prefix", "redis-key"}) {
      if (settings_.is_typed("no-redis") && settings_.is_typed(flag)) {
        throw UsageError(fmt::format("--no-redis does not go with --{}", flag));
      }
    }
  }

  // False if nothing names one.
  bool find_redis(Cache& cache) {
    const std::string url = environment("REDIS_URL").value_or("");
    if (!options_.redis.empty()) {
      cache.address =
          parse_from(settings_.source_of("redis")->name, options_.redis, parse_redis_url);
    } else if (!url.empty()) {
      cache.address = parse_from("REDIS_URL", url, parse_redis_url);
      expect_beflys(cache.address);
    } else if (const std::optional<redis::Address> address = config().redis()) {
      cache.address = *address;
    } else {
      return false;
    }
    cache.keys.prefixes =
        options_.redis_prefix ? Strings{*options_.redis_prefix} : config().redis_prefixes();
    try {
      redis::check_address(cache.address);
    } catch (const redis::Error& error) {
      throw UsageError(error.what());
    }
    return true;
  }

  // Read only if a setting is left to it, so that flags can stand in for a broken file.
  const BeflyConfig& config() {
    if (config_) return *config_;
    return config_.emplace(options_.project, profile_, settings_.next_command);
  }

  const Settings& settings_;
  const Options& options_;
  std::optional<befly::Profile> profile_;
  std::optional<BeflyConfig> config_;
  std::string stage_;  // why Befly's configuration gave this database, if it did
};

Target target_of_dialect(const std::string& name) {
  Target target = target_of_kind(name);
  if (!target.dialect.empty()) return target;
  throw UsageError("--dialect takes one of mysql, mariadb, postgres, sqlite");
}

// In a mixed fleet, a flag for one engine holds for the databases on that engine.
void apply_engine_flags(const Settings& settings, std::vector<Target>& targets) {
  const Options& options = settings.options;
  const auto has_engine = [&](Engine engine) {
    return has_any(targets, [&](const Target& target) { return target.address.engine == engine; });
  };
  if (options.online_tool != OnlineTool::None && !has_engine(Engine::Mysql)) {
    throw UsageError("--online-tool works only with MySQL and MariaDB");
  }
  // A project may well develop on SQLite, so its settings are no mistake there.
  for (const char* flag : {"online", "time-limit", "max-lag"}) {
    if (settings.is_typed(flag) && find_flag(flag)->is_set(options) && !has_engine(Engine::Mysql) &&
        !has_engine(Engine::Postgres)) {
      throw UsageError(
          fmt::format("--{} does not work with SQLite, which has one writer at a time", flag));
    }
  }
  if (options.single_writer && settings.is_typed("single-writer") && !has_engine(Engine::Mysql)) {
    throw UsageError("--single-writer works only with MySQL");
  }
  if (options.schema.empty()) return;
  if (!has_engine(Engine::Postgres)) throw UsageError("--schema works only with PostgreSQL");
  for (Target& target : targets) {
    Address& address = target.address;
    if (address.engine != Engine::Postgres) continue;
    if (!address.schema.empty() && address.schema != options.schema) {
      throw UsageError("--schema and the URL name different schemas");
    }
    address.schema = options.schema;
  }
}

}  // namespace

Targets find_targets(const Settings& settings) {
  const Options& options = settings.options;
  const Mode mode = mode_of(options);
  Finder finder(settings);
  Targets targets;
  if (!options.dialect.empty()) {
    targets.databases = {target_of_dialect(options.dialect)};
  } else if ((mode & (kPlan | kSync | kApply | kPull | kHistory | kAudit)) != 0) {
    targets.databases = finder.databases();
  }
  if ((mode & (kPull | kHistory | kAudit)) != 0 && targets.databases.size() > 1) {
    throw UsageError(
        fmt::format("`{}` takes one database", command_names()[static_cast<int>(options.command)]));
  }
  apply_engine_flags(settings, targets.databases);
  targets.replicas = finder.replicas(targets.databases);
  if (options.dialect.empty()) targets.heading = finder.heading(targets.databases);
  if (mode == kSync || mode == kApply) {
    targets.cache = finder.cache();
  } else if (!options.redis.empty()) {
    finder.cache();  // a rehearsal refuses what the sync would refuse
  }
  for (Target& target : targets.databases) {
    if (targets.cache) append(target.unused_parameters, targets.cache->address.unused_parameters);
  }
  return targets;
}

std::optional<std::string> environment(const std::string& name) {
  const char* value = std::getenv(name.c_str());
  return value ? std::optional<std::string>(value) : std::nullopt;
}

}  // namespace ts
