#include <fmt/core.h>

#include <cstdlib>
#include <cstring>

#include "app/settings/flags.hpp"
#include "checker/json.hpp"
#include "tablesync/tablesync.h"

namespace ts {
namespace {

std::string key_of(const Flag& flag) { return replace_all(flag.name, "-", "_"); }

const std::string& string_of(const Json& value) {
  if (value.is(Json::Type::String)) return value.text;
  throw UsageError(fmt::format("`{}` must be a string", value.key));
}

void read_flag(const Flag& flag, const Json& value, Options& options) {
  const std::string source = fmt::format("`{}`", key_of(flag));
  if (flag.kind == Flag::Kind::List && value.is(Json::Type::Array)) {
    // An empty list would quietly hand the choice of a database to the environment.
    if (value.items.empty()) throw UsageError(source + " is empty");
    for (const Json& item : value.items) read_flag(flag, item, options);
  } else if (flag.kind == Flag::Kind::Switch && !value.is(Json::Type::Boolean)) {
    throw UsageError(source + " must be true or false");
  } else if (flag.kind != Flag::Kind::Switch && !value.is(Json::Type::String) &&
             !value.is(Json::Type::Number)) {
    throw UsageError(source + " must be a string or a number");
  } else {
    set_flag(flag, options, value.text, source);
  }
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

Options options_of(const Json& json) {
  Strings keys = {"command", "plan_file"};
  for (const Flag& flag : flags()) keys.push_back(key_of(flag));
  for (const Json& member : json.items) {
    if (contains(keys, member.key)) continue;
    throw UsageError(fmt::format("unknown option {}{}", shown(leading_word(member.key)),
                                 did_you_mean(member.key, keys)));
  }
  Options options;
  const Json* command = json.find("command");
  options.command = parse_command(command ? string_of(*command) : "");
  if (const Json* file = json.find("plan_file")) options.plan_file = string_of(*file);
  for (const Flag& flag : flags()) {
    if (const Json* value = json.find(key_of(flag))) read_flag(flag, *value, options);
  }
  return options;
}

Report run_json(const char* text) {
  try {
    return tablesync::run(options_of(parse_object(text)));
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
