#include "app/settings/settings.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include "app/settings/project_file.hpp"
#include "app/settings/targets.hpp"
#include "checker/ascii.hpp"
#include "checker/befly/profile.hpp"
#include "schema/lists.hpp"

namespace ts {
namespace {

using Layer = Source::Layer;

constexpr std::string_view kOwner = "tablesync";
constexpr std::size_t kLongestVariable = 40;
constexpr std::size_t kLongestShortFlag = 4;

// "lock-timeout" gives "TABLESYNC_LOCK_TIMEOUT".
std::string variable_of(std::string_view flag) {
  std::string name = "TABLESYNC_";
  for (const char c : flag) name += c == '-' ? '_' : static_cast<char>(c - 'a' + 'A');
  return name;
}

// In lower case, without punctuation.
std::string essence_of(std::string_view name) {
  std::string essence = to_lower(name);
  std::erase_if(essence, [](char c) { return !ascii::is_letter(c) && !ascii::is_digit(c); });
  return essence;
}

// One letter turns a short name into another word, and a number at the end is no slip.
bool misspells(const std::string& essence, std::string_view flag) {
  const std::string suffix = essence_of(flag);
  const std::string right = std::string(kOwner) + suffix;
  if (essence == right) return true;
  if (ascii::is_digit(essence.back())) return false;
  if (suffix.size() <= kLongestShortFlag && !essence.ends_with(suffix)) return false;
  return edit_distance(essence, right) == 1;
}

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
  reading(source.name, [&] { flag.assign(options, value); });
  sources[flag.name] = source;
}

const Source* Settings::source_of(std::string_view flag) const {
  const auto found = sources.find(flag);
  return found == sources.end() ? nullptr : &found->second;
}

bool Settings::is_typed(std::string_view flag) const {
  return is_set_above(*this, flag, Layer::Variable);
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

void refuse_misspelt_variables() {
  Strings known = {"format", "verbose", "env-file"};
  for (const Flag& flag : flags()) known.emplace_back(flag.name);
  for (char** entry = environ; *entry; ++entry) {
    const std::string_view text = *entry;
    const std::string_view name = text.substr(0, text.find('='));
    if (name.size() <= kOwner.size() || name.size() > kLongestVariable) continue;
    const std::string essence = essence_of(name);
    // One slip leaves the start or the end of the prefix as it is.
    if (!essence.starts_with("tabl") && !contains(essence, "sync")) continue;
    const auto is_it = [&](const std::string& flag) { return variable_of(flag) == name; };
    if (has_any(known, is_it)) continue;
    for (const std::string& flag : known) {
      if (!misspells(essence, flag)) continue;
      throw UsageError(fmt::format("unknown variable {}; did you mean `{}`?", one_line(name),
                                   variable_of(flag)));
    }
  }
}

}  // namespace ts
