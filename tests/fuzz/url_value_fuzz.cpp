// The values of a URL that have a syntax of their own: the `ssl` object, `options`, a search path,
// a list of TLS versions, and the script from which the profile "Amazon RDS" takes its CAs.
#include <cstdint>
#include <cstdlib>

#include "app/api.hpp"
#include "app/settings/url.hpp"
#include "app/settings/url/project.hpp"
#include "schema/text.hpp"

namespace {

std::optional<ts::Address> address_with(const std::string& start, const std::string& value) {
  std::string url = start;
  for (const char c : value) url += "%" + ts::to_hex({&c, 1});
  try {
    return ts::parse_database_url(url).address;
  } catch (const ts::UsageError&) {
    return std::nullopt;
  }
}

// No object turns TLS off, and only `rejectUnauthorized: false` waives the certificate.
void expect_tls(const std::string& members) {
  for (const char* start : {"mysql://h/db?ssl=", "postgres://h/db?ssl="}) {
    const auto address = address_with(start, "{" + members);
    const bool may_waive = ts::contains(members, "false");
    if (address && address->ssl_mode < (may_waive ? ts::SslMode::Require : ts::SslMode::VerifyCa)) {
      std::abort();
    }
  }
}

// A search path becomes the schema, or else `options` that read back as the same path.
void expect_search_path(const std::string& path) {
  const auto address = address_with("postgres://h/db?search_path=", path);
  if (!address || !address->schema.empty() || ts::contains(path, "+")) return;
  const auto again = address_with("postgres://h/db?options=", address->options.at("options"));
  if (again && again->search_path != path) std::abort();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text(reinterpret_cast<const char*>(data), size);
  expect_tls(text);
  expect_search_path(text);
  address_with("postgres://h/db?options=", text);
  address_with("mysql://h/db?tls-version=", text);
  ts::url::certificates_in(text);
  return 0;
}
