#include <fmt/core.h>

#include <cstdlib>
#include <cstring>

#include "app/run.hpp"
#include "app/settings/json_options.hpp"
#include "tablesync/tablesync.h"

namespace ts {
namespace {

const std::string& string_of(const Json& value) {
  if (value.is(Json::Type::String)) return value.text;
  throw UsageError(fmt::format("`{}` must be a string", value.key));
}

Json parse_object(const char* text) {
  if (!text) text = "";
  if (strnlen(text, kLargestFile + 1) > kLargestFile) {
    throw UsageError("the options are larger than the limit of 4 MiB");
  }
  Findings findings;
  std::optional<Json> json = parse_json("options", text, findings);
  if (findings.has_errors()) {
    throw UsageError("the options are not valid JSON: " + findings.all().front().message);
  }
  if (!json || !json->is(Json::Type::Object)) throw UsageError("the options must be an object");
  return std::move(*json);
}

Settings settings_in(const Json& json) {
  Strings keys = {"command", "plan_file"};
  for (const Flag& flag : flags()) keys.push_back(key_of(flag));
  for (const Json& member : json.items) expect_known_key(member, keys);
  Settings settings;
  Options& options = settings.options;
  const Json* command = json.find("command");
  options.command = parse_command(command ? string_of(*command) : "");
  if (const Json* file = json.find("plan_file")) options.plan_file = string_of(*file);
  for (const Flag& flag : flags()) {
    const Json* value = json.find(key_of(flag));
    if (!value) continue;
    read_json_option(flag, *value, options);
    settings.sources[flag.name] = {.name = fmt::format("--{}", flag.name)};
  }
  return settings;
}

Report run_json(const char* text) {
  try {
    return complete_and_run(settings_in(parse_object(text)));
  } catch (const UsageError& error) {
    Report report;
    fail(report, ExitCode::Usage, error.what());
    return report;
  }
}

}  // namespace
}  // namespace ts

char* tablesync_run(const char* options_json) {
  try {
    return strdup(tablesync::render(ts::run_json(options_json), {ts::Format::Json}).c_str());
  } catch (const std::exception&) {
    return nullptr;
  }
}

void tablesync_free(char* report_json) { std::free(report_json); }
