#include "app/settings/settings.hpp"

#include <fmt/core.h>

#include "app/settings/project_file.hpp"
#include "app/settings/targets.hpp"
#include "app/settings/variables.hpp"
#include "checker/befly/profile.hpp"

namespace ts {
namespace {

using Layer = Source::Layer;

bool is_set_above(const Settings& settings, std::string_view flag, Layer layer) {
  const Source* source = settings.source_of(flag);
  return source && source->layer < layer;
}

// Whether a higher layer has settled the same question through another flag.
bool is_overruled(const Flag& flag, Layer layer, const Settings& settings) {
  const bool is_file = layer == Layer::File;
  if (flag.name == "db" || flag.name == "db-list") {
    return is_set_above(settings, "db", layer) || is_set_above(settings, "db-list", layer) ||
           (is_file && environment("DATABASE_URL"));
  }
  if (flag.name == "dialect") {
    // A project names its engine for `check`, and still wants `plan` to ask the database.
    const bool turns_plan_offline = mode_of(settings.options) == kPlan;
    return is_set_above(settings, "db", layer) || is_set_above(settings, "db-list", layer) ||
           (is_file && turns_plan_offline && !settings.source_of("from"));
  }
  if (flag.name == "no-history") {
    return is_set_above(settings, "release", layer) || is_set_above(settings, "rollback", layer);
  }
  if (flag.name == "jobs" || flag.name == "canary") {
    return settings.options.in_order && is_set_above(settings, "in-order", layer);
  }
  if (flag.name == "in-order") {
    return is_set_above(settings, "jobs", layer) || is_set_above(settings, "canary", layer);
  }
  if (flag.name == "online") return is_set_above(settings, "online-tool", layer);
  if (flag.name == "online-tool") {
    return settings.options.online && is_set_above(settings, "online", layer);
  }
  if (flag.name == "redis") return is_file && !environment("REDIS_URL").value_or("").empty();
  return flag.name == "no-redis" && is_set_above(settings, "redis", layer);
}

// A variable or a file holds for many runs, so it counts only for those that can honour it.
bool counts(const Flag& flag, Layer layer, const Settings& settings) {
  if (settings.source_of(flag.name) || is_overruled(flag, layer, settings)) return false;
  const Mode mode = mode_of(settings.options);
  if (mode == kTypes && (flag.name == "out" || flag.name == "exit-code")) return false;  // a plan's
  const bool makes_preview = flag.name == "dialect" && mode == kPlan;
  // A command that writes must refuse a dry run, and not pass over it.
  const bool forbids_writing = flag.name == "dry-run" && (mode == kApply || mode == kPull);
  return (flag.modes & mode) != 0 || makes_preview || forbids_writing;
}

void take_variable(const Flag& flag, Settings& settings) {
  if (!counts(flag, Layer::Variable, settings)) return;
  const std::string name = variable_of(flag.name);
  if (const auto value = environment(name)) settings.set(flag, *value, {Layer::Variable, name});
}

}  // namespace

void Settings::set(const Flag& flag, std::string_view value, const Source& source) {
  set_flag(flag, options, value, source.name);
  sources[flag.name] = source;
}

const Source* Settings::source_of(std::string_view flag) const {
  const auto found = sources.find(flag);
  return found == sources.end() ? nullptr : &found->second;
}

Settings settings_of(const Options& options) {
  Settings settings{options};
  for (const Flag& flag : flags()) {
    if (!flag.is_set(options)) continue;
    settings.sources[flag.name] = {.name = fmt::format("--{}", flag.name)};
  }
  return settings;
}

void complete(Settings& settings, Environment variables) {
  const auto take = [&](const Flag& flag) {
    if (variables == Environment::Read) take_variable(flag, settings);
  };
  take(*find_flag("project"));
  Options& options = settings.options;
  const ProjectFile file(options.project);
  for (const Flag& flag : flags()) {
    take(flag);
    // Either variable keeps both of the file's keys from adding to the fleet.
    if (flag.name == "db") take(*find_flag("db-list"));
    if (file.has(flag) && counts(flag, Layer::File, settings)) file.give(flag, settings);
  }
  const Flag& naming = *find_flag("naming");
  if (!counts(naming, Layer::File, settings)) return;
  Findings ignored;  // the checker reports them
  const auto befly = befly::find_profile(options.project, ignored);
  if (befly && befly->naming() == Naming::Legacy) options.naming = NamingRule::Legacy;
}

}  // namespace ts
