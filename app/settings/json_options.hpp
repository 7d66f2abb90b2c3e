// Options as the members of a JSON object, which the C API and tablesync.json share.
#pragma once

#include "app/settings/settings.hpp"
#include "checker/json.hpp"

namespace ts {

// "lock-timeout" gives "lock_timeout".
std::string key_of(const Flag& flag);

// These throw UsageError.
void expect_known_key(const Json& member, const Strings& keys);
void read_json_option(const Flag& flag, const Json& value, Options& options);

}  // namespace ts
