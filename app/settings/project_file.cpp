#include "app/settings/project_file.hpp"

#include <fmt/core.h>

#include "app/settings/json_options.hpp"
#include "checker/files.hpp"
#include "checker/misnamed.hpp"

namespace ts {
namespace {

void check_member(const Json& member) {
  const std::string& key = member.key;
  if (key == "command" || key == "plan_file" || key == "project" || key == "env_file" ||
      key == "rollback") {
    throw UsageError(fmt::format("`{}` can only be given on the command line", key));
  }
  Strings keys = {"$schema"};
  for (const Flag& flag : flags()) {
    if (flag.name != "project") keys.push_back(key_of(flag));
  }
  expect_known_key(member, keys);
  const Flag* flag = find_flag(replace_all(key, "_", "-"));
  if (!flag || member.is(Json::Type::Null)) return;
  Options options;
  read_json_option(*flag, member, options);
  expect_in_range(options);
}

}  // namespace

ProjectFile::ProjectFile(std::string project) : project_(std::move(project)) {
  if (!path_exists(below(project_, kProjectFile))) {
    const std::string name = misnamed_file(project_, kProjectFile);
    if (name.empty()) return;
    throw UsageError(fmt::format("{} is not read; rename it to {}", name, kProjectFile));
  }
  Findings findings;
  const auto refuse = [&](Origin origin, std::string_view problem) {
    const Position at = findings.locate(origin);
    throw UsageError(fmt::format("{}:{}:{}: {}", at.file, at.line, at.column, problem));
  };
  std::optional<Json> json = read_json(project_, kProjectFile, findings);
  if (json && expect(*json, Json::Type::Object, findings)) json_ = std::move(*json);
  for (const Finding& finding : findings.all()) refuse(finding.origin, finding.message);
  for (const Json& member : json_.items) {
    try {
      check_member(member);
    } catch (const UsageError& error) {
      refuse(member.key_origin, error.what());
    }
  }
}

bool ProjectFile::has(const Flag& flag) const {
  return !json_.items.empty() && json_.find(key_of(flag));
}

void ProjectFile::give(const Flag& flag, Settings& settings) const {
  Json value = *json_.find(key_of(flag));
  if (flag.name == "db-list" || flag.name == "out" || flag.name == "from") {
    value.text = below(project_, value.text);
  }
  read_json_option(flag, value, settings.options);
  settings.sources[flag.name] = {Source::Layer::File, kProjectFile};
}

}  // namespace ts
