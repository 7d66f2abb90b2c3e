#include "app/settings/befly_config.hpp"

#include <fmt/core.h>

#include <climits>
#include <cstdint>

#include "app/api.hpp"
#include "checker/files.hpp"
#include "schema/lists.hpp"

namespace ts {
namespace {

constexpr std::string_view kUsualHost = "127.0.0.1";

}  // namespace

BeflyConfig::BeflyConfig(std::string project, bool production) : project_(std::move(project)) {
  for (const char* stage : {production ? "production" : "development", "common"}) {
    const std::string name = fmt::format("configs/befly.{}.json", stage);
    if (!path_exists(below(project_, name))) continue;
    std::optional<Json> file = read_json(project_, name, findings_);
    if (!file || !expect(*file, Json::Type::Object, findings_)) break;
    for (const char* section : {"db", "redis"}) {
      if (const Json* object = file->find(section)) expect(*object, Json::Type::Object, findings_);
    }
    files_.push_back(std::move(*file));
  }
  for (const Finding& finding : findings_.all()) {
    if (finding.severity == Severity::Error) refuse(finding.origin, finding.message);
  }
}

std::optional<Target> BeflyConfig::database() const {
  if (!has("db")) return std::nullopt;
  // A file that names the engine overrides the other, whichever of the two keys each uses.
  const Json* kind = nullptr;
  Origin origin;
  for (const Json& file : files_) {
    const Json* db = file.find("db");
    if (!db || kind) continue;
    origin = db->key_origin;
    kind = db->find("type") ? db->find("type") : db->find("dialect");
  }
  Target target = target_of_kind(kind ? kind->text : "mysql");
  if (kind && target.dialect.empty()) {
    refuse(kind->origin, "the engine must be mysql, mariadb, postgresql or sqlite");
  }
  Address& address = target.address;
  address.database = text("db", "database");
  if (address.database.empty()) refuse(origin, "`db` names no `database`");
  if (address.engine == Engine::Sqlite) {
    address.database = below(project_, address.database);
    return target;
  }
  const std::string host = text("db", "host", kUsualHost);
  (host.starts_with('/') ? address.socket : address.host) = host;
  address.port = number("db", "port", UINT16_MAX);
  address.user = text("db", "username");
  address.password = text("db", "password");
  return target;
}

std::optional<redis::Address> BeflyConfig::redis() const {
  if (!has("redis")) return std::nullopt;
  return redis::Address{.host = text("redis", "host", kUsualHost),
                        .port = number("redis", "port", UINT16_MAX),
                        .user = text("redis", "username"),
                        .password = text("redis", "password"),
                        .db = number("redis", "db", INT_MAX)};
}

Strings BeflyConfig::redis_prefixes() const {
  if (!has("redis")) return {};
  if (find("redis", "prefix")) return {text("redis", "prefix")};
  // Befly's default lost its colon at some point, and the files do not tell which release runs.
  return {"befly_demo:", "befly_demo"};
}

bool BeflyConfig::has(std::string_view section) const {
  return has_any(files_, [&](const Json& file) { return file.find(section) != nullptr; });
}

const Json* BeflyConfig::find(std::string_view section, std::string_view key) const {
  for (const Json& file : files_) {
    const Json* object = file.find(section);
    if (const Json* value = object ? object->find(key) : nullptr) return value;
  }
  return nullptr;
}

// People write ports as strings, and numeric passwords as numbers.
std::string BeflyConfig::text(std::string_view section, std::string_view key,
                              std::string_view fallback) const {
  const Json* value = find(section, key);
  if (value && !value->is(Json::Type::String) && !value->is(Json::Type::Number)) {
    refuse(value->origin, fmt::format("`{}` must be a string or a number", key));
  }
  if (value && key != "password" && contains(value->text, "://")) {
    refuse(value->origin, fmt::format("`{}` cannot be a URL", key));
  }
  return value && !value->text.empty() ? value->text : std::string(fallback);
}

int BeflyConfig::number(std::string_view section, std::string_view key, int highest) const {
  const auto number = parse_integer(trim(text(section, key, "0")));
  if (number && *number >= 0 && *number <= highest) return static_cast<int>(*number);
  refuse(find(section, key)->origin,
         fmt::format("`{}` must be a whole number from 0 to {}", key, highest));
}

void BeflyConfig::refuse(Origin origin, std::string_view problem) const {
  const Position at = findings_.locate(origin);
  throw UsageError(fmt::format("{}:{}:{}: {}", at.file, at.line, at.column, problem));
}

}  // namespace ts
