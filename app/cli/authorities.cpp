#include "app/cli/authorities.hpp"

#include <cstdlib>

#include "app/settings/targets.hpp"
#include "schema/lists.hpp"
#include "schema/text.hpp"

namespace ts {
namespace {

constexpr const char* kBundleVariable = "SSL_CERT_FILE";

// A wrong "no" would refuse a good certificate, and could never accept a bad one.
bool may_verify(const Options& options) {
  // libpq 16 reads the bundle for sslrootcert=system, which these can ask for.
  if (environment("PGSSLROOTCERT") || environment("PGSERVICE")) return true;
  Strings urls = options.db;
  append(urls, {options.redis, environment("DATABASE_URL").value_or(""),
                environment("REDIS_URL").value_or("")});
  return !options.db_list.empty() || has_any(urls, [](const std::string& url) {
    return contains(to_lower(url), "verify") || contains(url, "=system") ||
           to_lower(url).starts_with("rediss");
  });
}

}  // namespace

SkippedAuthorities::SkippedAuthorities(const Options& options)
    : original_(environment(kBundleVariable)) {
  if (!may_verify(options)) setenv(kBundleVariable, "/dev/null", 1);
}

SkippedAuthorities::~SkippedAuthorities() {
  original_ ? setenv(kBundleVariable, original_->c_str(), 1) : unsetenv(kBundleVariable);
}

}  // namespace ts
