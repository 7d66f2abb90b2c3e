#include "app/settings/json_options.hpp"

#include <fmt/core.h>

namespace ts {

std::string key_of(const Flag& flag) { return replace_all(flag.name, "-", "_"); }

void expect_known_key(const Json& member, const Strings& keys) {
  if (contains(keys, member.key)) return;
  throw UsageError(fmt::format("unknown option {}{}", shown(leading_word(member.key)),
                               did_you_mean(member.key, keys)));
}

void read_json_option(const Flag& flag, const Json& value, Options& options) {
  const std::string source = fmt::format("`{}`", key_of(flag));
  if (flag.kind == Flag::Kind::List && value.is(Json::Type::Array)) {
    // An empty list would quietly hand the choice of a database to the environment.
    if (value.items.empty()) throw UsageError(source + " is empty");
    for (const Json& item : value.items) read_json_option(flag, item, options);
  } else if (flag.kind == Flag::Kind::Switch && !value.is(Json::Type::Boolean)) {
    throw UsageError(source + " must be true or false");
  } else if (flag.kind != Flag::Kind::Switch && !value.is(Json::Type::String) &&
             !value.is(Json::Type::Number)) {
    throw UsageError(source + " must be a string or a number");
  } else if (flag.name == "release" && value.is(Json::Type::Number) && contains(value.text, ".")) {
    throw UsageError(source + " must be a string, since the number 1.10 is 1.1");
  } else {
    reading(source, [&] { flag.assign(options, value.text); });
  }
}

}  // namespace ts
