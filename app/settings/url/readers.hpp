// One reader for each engine's URLs.
#pragma once

#include <string>
#include <string_view>

#include "app/settings/url.hpp"
#include "app/settings/url/parts.hpp"
#include "app/settings/url/query.hpp"

namespace ts::url {

struct Context {
  Client client = Client::Any;
  std::string project{};  // the service's folder
  std::string start{};    // of a SQLite file's relative path; empty for the current folder
};

// Each completes a target that has its engine. `text` follows the scheme's colon.
void read_mysql(std::string_view text, const Context& context, Target& target);
void read_postgres(std::string_view text, const Context& context, Target& target);
void read_sqlite(std::string_view text, const Context& context, Target& target);

// From "host=h dbname=d".
void read_libpq_keywords(std::string_view text, const Context& context, Target& target);

redis::Address read_redis(std::string_view scheme, std::string_view text);

}  // namespace ts::url
