#include "app/settings/befly_config.hpp"

#include <fmt/core.h>

#include <climits>
#include <cstdint>

#include "app/settings/targets.hpp"
#include "checker/befly/refusals.hpp"
#include "checker/files.hpp"
#include "checker/sources.hpp"
#include "schema/lists.hpp"

namespace ts {
namespace {

constexpr std::string_view kUsualHost = "127.0.0.1";

constexpr const char* kDefaults = R"({"db": {"port": 3306, "username": "root", "password": "root",
                                            "database": "befly_demo"}})";

// A sync in the script `prestart` comes before `start`, as one with `-- npm start` does.
Stage stage_of_service(const std::string& project, Strings command, Stage inherited) {
  const std::string event = environment("npm_lifecycle_event").value_or("");
  if (command.empty() && event.starts_with("pre")) command = {"npm", event.substr(3)};
  if (command.empty()) return inherited;
  Findings ignored;  // the package manager will say what is wrong with its file
  const Json package = read_json(project, "package.json", ignored).value_or(Json());
  return stage_of(command, member_of(package, "scripts"), std::move(inherited));
}

}  // namespace

BeflyConfig::BeflyConfig(std::string project, std::optional<befly::Profile> profile,
                         const Strings& next_command)
    : project_(std::move(project)),
      profile_(profile),
      stage_{environment("NODE_ENV").value_or("")} {
  if (profile_) stage_ = stage_of_service(project_, next_command, stage_);
  const bool production = stage_.name == "production";
  if (profile_ && profile_->refuses_other_stages() && !production && !stage_.name.empty() &&
      stage_.name != "development") {
    throw UsageError(fmt::format("{}, and Befly {} takes only development or production",
                                 explain_stage(), profile_->version()));
  }
  const befly::Profile newest(befly::Profile::kNewest);
  for (const std::string& name : profile_.value_or(newest).config_files(production)) {
    if (path_exists(below(project_, name))) read_file(name);
  }
  is_in_use_ = profile_ && !files_.empty();
  if (!profile_ || !profile_->has_known_login()) return;
  files_.push_back(parse_json("Befly's defaults", kDefaults, findings_).value_or(Json()));
}

void BeflyConfig::read_file(const std::string& name) {
  Json file = read_json(project_, name, findings_).value_or(Json());
  if (!findings_.has_errors() && expect(file, Json::Type::Object, findings_)) {
    for (const char* section : {"db", "redis"}) {
      if (const Json* object = file.find(section)) expect(*object, Json::Type::Object, findings_);
    }
  }
  for (const Finding& finding : findings_.all()) {
    if (finding.severity == Severity::Error) refuse(finding.origin, finding.message);
  }
  if (const auto at = profile_ ? befly::find_lenient_json(file.origin, findings_) : std::nullopt) {
    refuse(*at, befly::kLenientJson);
  }
  files_.push_back(std::move(file));
}

std::string BeflyConfig::explain_stage() const {
  if (stage_.name.empty()) return "NODE_ENV is not set";
  return fmt::format("NODE_ENV is {}{}{}", shown(leading_word(stage_.name)),
                     stage_.origin.empty() ? "" : " in ", stage_.origin);
}

// A file that names the engine overrides the other, whichever of the two keys each uses.
Target BeflyConfig::kind_of_database() const {
  const Json* kind = nullptr;
  for (const Json& file : files_) {
    const Json* db = file.find("db");
    if (db && !kind) kind = db->find("type") ? db->find("type") : db->find("dialect");
  }
  Target target = target_of_kind(kind ? kind->text : "mysql");
  if (kind && target.dialect.empty()) {
    refuse(kind->origin, "the engine must be mysql, mariadb, postgresql or sqlite");
  }
  if (kind && profile_ && profile_->is_mysql_only() && target.address.engine != Engine::Mysql) {
    refuse(kind->origin, fmt::format("Befly {} ignores this, and connects to MySQL; remove it",
                                     profile_->version()));
  }
  return target;
}

std::optional<Target> BeflyConfig::database() const {
  const Json* db = first("db");
  if (!db) return std::nullopt;
  Target target = kind_of_database();
  Address& address = target.address;
  address.database = text("db", "database");
  if (address.database.empty()) refuse(db->key_origin, "`db` names no `database`");
  target.source = findings_.file_of(find("db", "database")->origin);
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
  if (!first("redis") && !(profile_ && profile_->caches_columns())) return std::nullopt;
  redis::Address address{.host = text("redis", "host", kUsualHost),
                         .port = number("redis", "port", UINT16_MAX),
                         .user = text("redis", "username"),
                         .password = text("redis", "password"),
                         .db = number("redis", "db", INT_MAX)};
  if (profile_ && address.password.empty()) address.user.clear();  // Befly then sends no login
  return address;
}

Strings BeflyConfig::redis_prefixes() const {
  if (find("redis", "prefix")) return {text("redis", "prefix")};
  if (profile_) return {profile_->redis_prefix()};
  if (!first("redis")) return {};
  // Befly's default lost its colon at some point, and no installed release tells which holds.
  return {"befly_demo:", "befly_demo"};
}

const Json* BeflyConfig::first(std::string_view section) const {
  const Json* file = find_first(files_, [&](const Json& json) { return json.find(section); });
  return file ? file->find(section) : nullptr;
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
  if (!value || value->text.empty()) return std::string(fallback);
  const bool is_trimmed = profile_ && section == "db" && key != "password";
  return is_trimmed ? std::string(trim(value->text)) : value->text;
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
