// Any text is a URL or a UsageError, and any password survives percent-encoding unseen.
#include <cstdint>
#include <cstdlib>

#include "app/api.hpp"
#include "app/settings/url.hpp"
#include "schema/text.hpp"

namespace {

template <typename Parse>
void survive(Parse parse, const std::string& url) {
  try {
    parse(url);
  } catch (const ts::UsageError&) {
    return;
  }
}

// However it is mistyped, a password is read as one, or else refused without being shown.
void expect_hidden(const std::string& password) {
  const std::string mark = "hunter2";
  if (ts::contains(ts::to_lower(password), "hunter") || ts::contains(password, "%")) return;
  std::string shown;
  try {
    shown = display_url(ts::parse_database_url("mysql://u:" + mark + password + mark + "@h/db"));
  } catch (const ts::UsageError& error) {
    shown = error.what();
  }
  if (ts::contains(shown, mark)) std::abort();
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
  for (const char* start : {"", "mysql://", "postgres://h/db?", "sqlite:"}) {
    survive(ts::parse_database_url, start + text);
  }
  survive(ts::parse_redis_url, "redis://" + text);
  expect_hidden(text);
  expect_round_trip(text);
  return 0;
}
