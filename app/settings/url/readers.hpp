// One reader for each engine's URLs, and what they share.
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

// A login and a server, from the head of a URL and from its parameters. For the engines that take a
// socket's file.
void read_endpoint(const Parts& parts, Query& query, Address& address);

// The parameters that tune only the service's own client: its pool, its time limits, and how it
// converts values. None bears on which tables are meant, or on how safely they are reached.
const Strings& service_only_parameters(Engine engine);
Strings service_only_redis_parameters();

}  // namespace ts::url
