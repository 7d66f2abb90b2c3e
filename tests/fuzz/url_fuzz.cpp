// Any text is a URL or a UsageError, and any password survives percent-encoding unseen.
#include <cstdint>
#include <cstdlib>

#include "app/api.hpp"
#include "app/settings/url.hpp"
#include "schema/text.hpp"

namespace {

// What a run would print of it.
std::string shown(const std::string& url) {
  try {
    if (url.starts_with("redis")) return ts::parse_redis_url(url).host;
    const ts::Target target = ts::parse_database_url(url);
    return display_url(target) + ts::join(target.unused_parameters, ",");
  } catch (const ts::UsageError& error) {
    return error.what();
  }
}

// However it is mistyped, a password is read as one, or else refused without being shown.
void expect_hidden(const std::string& password) {
  const std::string mark = "hunter2";
  if (ts::contains(ts::to_lower(password), "hunter") || ts::contains(password, "%")) return;
  const std::string rest = "://u:" + mark + password + mark + "@h/0";
  for (const char* scheme : {"mysql", "postgres", "jdbc:mariadb", "redis", "sqlite"}) {
    if (ts::contains(shown(scheme + rest), mark)) std::abort();
  }
}

void expect_round_trip(const std::string& password) {
  if (password.find('\0') != std::string::npos) return;
  std::string encoded;
  for (const char c : password) encoded += "%" + ts::to_hex({&c, 1});
  if (ts::parse_database_url("postgres://u:" + encoded + "@h/db").address.password != password ||
      ts::parse_redis_url("redis://u:" + encoded + "@h").password != password) {
    std::abort();
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text(reinterpret_cast<const char*>(data), size);
  for (const char* start :
       {"", "mysql://", "mysql://h/db?", "postgres://", "postgres://h/db?", "dbname=db ",
        "sqlite:", "file:", "redis://", "rediss://h?", "redis+sentinel://"}) {
    shown(start + text);
  }
  expect_hidden(text);
  expect_round_trip(text);
  return 0;
}
