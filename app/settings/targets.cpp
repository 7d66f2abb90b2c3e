#include "app/settings/targets.hpp"

#include <fmt/core.h>

#include <cstdlib>

#include "app/disk.hpp"
#include "app/settings/befly_config.hpp"
#include "app/settings/flags.hpp"
#include "app/settings/libpq.hpp"
#include "schema/lists.hpp"

namespace ts {
namespace {

// Parses a URL, and says in an error where it came from.
template <typename Parse>
auto parse_from(std::string_view source, std::string_view url, Parse parse) {
  try {
    if (trim(url).empty()) throw UsageError("is empty");
    return parse(url);
  } catch (const UsageError& error) {
    throw UsageError(fmt::format("the URL in {} {}", source, error.what()));
  }
}

Target database_from(const std::string& source, std::string_view url, const std::string& project) {
  Target target = parse_from(
      source, url, [&](std::string_view text) { return resolve_database_url(text, project); });
  target.source = source;
  return target;
}

std::vector<Target> read_list(const std::string& path, const std::string& project) {
  std::vector<Target> targets;
  int number = 0;
  const std::string text = read_named_file(path);
  // Not split all at once: an empty line would take thirty times its size.
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    ++number;
    if (trim(line).empty() || trim(line).starts_with('#')) continue;
    targets.push_back(database_from(fmt::format("{}:{}", path, number), line, project));
  }
  if (targets.empty()) throw UsageError(fmt::format("{} lists no database", path));
  return targets;
}

class Finder {
 public:
  explicit Finder(const Options& options) : options_(options) {}

  std::vector<Target> databases() {
    std::vector<Target> targets;
    for (const std::string& url : options_.db) {
      const bool alone = options_.db.size() == 1;
      const std::string source = alone ? "--db" : fmt::format("--db number {}", targets.size() + 1);
      targets.push_back(database_from(source, url, options_.project));
    }
    if (!options_.db_list.empty()) append(targets, read_list(options_.db_list, options_.project));
    if (targets.empty()) targets.push_back(usual_database());
    for (Target& target : targets) {
      Address& address = target.address;
      if (!address.password.empty() || address.engine != Engine::Mysql) continue;
      address.password = environment("MYSQL_PWD").value_or("");  // libpq finds its own
    }
    return targets;
  }

  std::optional<Cache> cache() {
    const std::optional<redis::Address> address = redis_address();
    if (!address && (!options_.redis_prefix.value_or("").empty() || !options_.redis_key.empty())) {
      throw UsageError("--redis-prefix and --redis-key need a Redis; give --redis or REDIS_URL");
    }
    if (!address) return std::nullopt;
    const Strings prefixes =
        options_.redis_prefix ? Strings{*options_.redis_prefix} : config().redis_prefixes();
    try {
      redis::check_address(*address);
      for (const std::string& key : options_.redis_key) redis::check_template(key);
    } catch (const redis::Error& error) {
      throw UsageError(error.what());
    }
    return Cache{*address, {options_.redis_key, prefixes}};
  }

 private:
  Target usual_database() {
    if (const auto url = environment("DATABASE_URL")) {
      return database_from("DATABASE_URL", *url, options_.project);
    }
    if (std::optional<Target> target = config().database()) {
      try {
        heed_libpq(*target);
      } catch (const UsageError& error) {
        throw UsageError(fmt::format("the `db` of Befly's configuration {}", error.what()));
      }
      return *target;
    }
    throw UsageError(
        "no database is named; give --db URL, set TABLESYNC_DB or DATABASE_URL, or add `db` to "
        "configs/befly.common.json");
  }

  std::optional<redis::Address> redis_address() {
    if (!options_.redis.empty()) return parse_from("--redis", options_.redis, parse_redis_url);
    const std::string url = environment("REDIS_URL").value_or("");
    return url.empty() ? config().redis() : parse_from("REDIS_URL", url, parse_redis_url);
  }

  // Read only if a setting is left to it, so that flags can stand in for a broken file.
  const BeflyConfig& config() {
    if (config_) return *config_;
    return config_.emplace(options_.project, environment("NODE_ENV") == "production");
  }

  const Options& options_;
  std::optional<BeflyConfig> config_;
};

Target target_of_dialect(const std::string& name) {
  Target target = target_of_kind(name);
  if (!target.dialect.empty()) return target;
  throw UsageError("--dialect takes one of mysql, mariadb, postgres, sqlite");
}

// In a mixed fleet, a flag for one engine holds for the databases on that engine.
void apply_engine_flags(const Options& options, std::vector<Target>& targets) {
  const auto has_engine = [&](Engine engine) {
    return has_any(targets, [&](const Target& target) { return target.address.engine == engine; });
  };
  if (options.online_tool != OnlineTool::None && !has_engine(Engine::Mysql)) {
    throw UsageError("--online-tool works only with MySQL and MariaDB");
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

Targets find_targets(const Options& options) {
  const Mode mode = mode_of(options);
  Finder finder(options);
  Targets targets;
  if (!options.dialect.empty()) {
    targets.databases = {target_of_dialect(options.dialect)};
  } else if ((mode & (kPlan | kSync | kApply | kPull)) != 0) {
    targets.databases = finder.databases();
  }
  if (mode == kPull && targets.databases.size() > 1) throw UsageError("`pull` takes one database");
  apply_engine_flags(options, targets.databases);
  if (mode == kSync || mode == kApply) {
    targets.cache = finder.cache();
  } else if (!options.redis.empty()) {
    finder.cache();  // a rehearsal refuses what the sync would refuse
  }
  return targets;
}

std::optional<std::string> environment(const std::string& name) {
  const char* value = std::getenv(name.c_str());
  return value ? std::optional<std::string>(value) : std::nullopt;
}

}  // namespace ts
