#include "checker/befly/profile.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <climits>

#include "checker/files.hpp"
#include "checker/json.hpp"

namespace ts::befly {
namespace {

constexpr std::string_view kManifest = "node_modules/befly/package.json";

bool depends_on_befly(const std::string& root) {
  Findings ignored;
  const std::optional<Json> package = read_json(root, "package.json", ignored);
  return package && member_of(*package, "dependencies").find("befly");
}

// Relative to `root`, and empty if there is none. A workspace keeps its packages further up.
std::string find_manifest(const std::string& root) {
  std::string path(kManifest);
  if (path_exists(below(root, path))) return path;
  const std::string real = identity_of(root);
  for (auto depth = std::ranges::count(real, '/'); depth > 0; --depth) {
    path.insert(0, "../");
    if (path_exists(below(root, path))) return depends_on_befly(root) ? path : "";
  }
  return "";
}

// A prerelease counts as its release.
std::optional<Profile::Version> parse_version(std::string_view text) {
  const Strings parts = split(text.substr(0, text.find_first_of("-+")), '.');
  Profile::Version version{};
  if (parts.size() != version.size()) return std::nullopt;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const auto number = parse_integer(parts[i]);
    if (!number || *number > INT_MAX) return std::nullopt;
    version[i] = static_cast<int>(*number);
  }
  return version;
}

}  // namespace

std::string Profile::version() const {
  return fmt::format("{}.{}.{}", version_[0], version_[1], version_[2]);
}

Strings Profile::config_files(bool production) const {
  const auto file = [](std::string_view stage) {
    return fmt::format("configs/befly.{}.json", stage);
  };
  if (!since({3, 9, 39})) return {file("local"), file(production ? "prod" : "dev"), file("common")};
  return {file(production ? "production" : "development"), file("common")};
}

std::optional<Profile> find_profile(const std::string& root, Findings& findings) {
  const std::string path = find_manifest(root);
  const std::optional<Json> package = path.empty() ? std::nullopt : read_json(root, path, findings);
  if (!package) return std::nullopt;
  const Json* text = package->find("version");
  const auto version = text ? parse_version(text->text) : std::nullopt;
  if (!version) {
    findings.error(text ? text->origin : package->origin, "befly_version",
                   "`version` must be three numbers, such as 3.15.17; install Befly again");
    return std::nullopt;
  }
  const bool is_old = *version < Profile::kOldest;
  if (is_old || *version > Profile::kNewest) {
    findings.add(
        {text->origin, Severity::Note, "befly_version",
         fmt::format(
             "tablesync knows Befly {} to {}, and {}", Profile(Profile::kOldest).version(),
             Profile(Profile::kNewest).version(),
             is_old ? "takes no account of this older one"
                    : "takes this one to behave as the last of those, with no default login")});
  }
  return is_old ? std::nullopt : std::optional(Profile(*version));
}

}  // namespace ts::befly
