#include "app/settings/url/project.hpp"

#include <fmt/core.h>

#include "app/api.hpp"
#include "checker/files.hpp"
#include "checker/json.hpp"
#include "schema/lists.hpp"

namespace ts::url {
namespace {

constexpr std::int64_t kFirstPrismaFromProject = 7;

bool has_any_of(const std::string& project, const Strings& names) {
  return has_any(names, [&](const std::string& name) { return path_exists(below(project, name)); });
}

std::string joined(const std::string& folder, const std::string& path) {
  return below(folder, path.starts_with("./") ? path.substr(2) : path);
}

std::optional<Json> read_manifest(const std::string& folder) {
  Findings ignored;
  return read_json(folder, "package.json", ignored);
}

// 0 if none is installed.
std::int64_t prisma_version(const std::string& project) {
  for (const char* package : {"node_modules/@prisma/client", "node_modules/prisma"}) {
    const auto manifest = read_manifest(below(project, package));
    if (const Json* version = manifest ? manifest->find("version") : nullptr) {
      return parse_integer(version->text.substr(0, version->text.find('.'))).value_or(0);
    }
  }
  return 0;
}

// Where Prisma looks for its schema, unless it is told otherwise.
Strings schema_folders(const std::string& project) {
  if (has_any_of(project, {"prisma/schema.prisma"})) return {below(project, "prisma")};
  if (has_any_of(project, {"schema.prisma"})) return {project};
  if (!is_folder(below(project, "prisma/schema"))) return {};
  return {below(project, "prisma/schema"), below(project, "prisma")};
}

// A configuration file can move the schema, and a driver adapter opens the file by itself.
bool has_plain_prisma(const std::string& project) {
  const auto manifest = read_manifest(project);
  const Json* settings = manifest ? manifest->find("prisma") : nullptr;
  return !(settings && settings->find("schema")) &&
         !has_any_of(project, {"prisma.config.ts", "prisma.config.js", "prisma.config.mjs",
                               ".config/prisma.ts", "node_modules/@prisma/adapter-libsql",
                               "node_modules/@prisma/adapter-better-sqlite3"});
}

}  // namespace

std::optional<std::string> find_prisma_database(const std::string& path,
                                                const std::string& project) {
  const Strings folders = schema_folders(project);
  const std::int64_t version = prisma_version(project);
  if (folders.empty() && version == 0) return std::nullopt;
  if (version >= kFirstPrismaFromProject) return joined(project, path);
  if (folders.size() == 1 &&
      (folders.front() == project || (version > 0 && has_plain_prisma(project)))) {
    return joined(folders.front(), path);
  }
  Strings existing = {joined(project, path)};
  for (const std::string& folder : folders) existing.push_back(joined(folder, path));
  std::erase_if(existing, [](const std::string& file) { return !path_exists(file); });
  if (existing.size() == 1) return existing.front();
  throw UsageError(
      "has a relative path, which Prisma may take from the project or from the folder of its "
      "schema; give the file as sqlite:PATH");
}

std::string find_prisma_certificate(const std::string& path, const std::string& project) {
  Strings folders = schema_folders(project);
  const bool starts_in_project = prisma_version(project) >= kFirstPrismaFromProject;
  folders.insert(starts_in_project ? folders.begin() : folders.end(), project);
  for (const std::string& folder : folders) {
    if (path_exists(joined(folder, path))) return joined(folder, path);
  }
  return path;
}

// Flask-SQLAlchemy starts from the folder `instance`.
bool is_plain_python_project(const std::string& project) {
  return has_any_of(project, {"alembic.ini", "pyproject.toml", "requirements.txt", "Pipfile"}) &&
         !has_any_of(project, {"instance", "package.json"});
}

std::string certificates_in(std::string_view script) {
  constexpr std::string_view kEnd = "-----END CERTIFICATE-----";
  std::string pem;
  while (true) {
    const std::size_t start = script.find("'-----BEGIN CERTIFICATE-----");
    const std::size_t end = script.find(kEnd, start);
    if (end == script.npos) return replace_all(pem, "\\n", "\n");
    const Strings pieces = split(script.substr(start, end - start), '\'');
    for (std::size_t i = 1; i < pieces.size(); i += 2) pem += pieces[i];
    pem += fmt::format("{}\n", kEnd);
    script.remove_prefix(end);
  }
}

std::string amazon_rds_authorities(const std::string& project) {
  // Where packages are links, as with pnpm, mysql2's dependencies lie beside its real folder.
  const std::string client = below(project, "node_modules/mysql2");
  std::string pem;
  for (const char* name :
       {"lib/constants/ssl_profiles.js", "../aws-ssl-profiles/lib/profiles/ca/defaults.js",
        "../aws-ssl-profiles/lib/profiles/ca/proxies.js"}) {
    pem += certificates_in(read_file(below(client, name), kLargestFile).bytes);
  }
  if (!pem.empty()) return pem;
  throw UsageError(
      "has the profile `Amazon RDS`, and the project has no node_modules/mysql2 with its CAs; name "
      "their file with sslrootcert");
}

}  // namespace ts::url
