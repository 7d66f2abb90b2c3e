// `init`: the files that a project still lacks for a first sync.
#include <fmt/core.h>

#include "app/commands/commands.hpp"
#include "app/disk.hpp"
#include "app/settings/project_file.hpp"
#include "checker/files.hpp"
#include "checker/project.hpp"
#include "schema/lists.hpp"

namespace ts {
namespace {

std::string example_table(const std::optional<befly::Profile>& befly) {
  const bool has_sql_types = befly && befly->has_sql_types();
  return fmt::format(R"({{
  "title": {{"name": "Title", "type": "{}", "max": 200, "index": true}},
  "views": {{"name": "Views", "type": "{}", "unsigned": true}},
  "body": {{"name": "Body", "type": "text", "nullable": true}}
}}
)",
                     has_sql_types ? "varchar" : "string", has_sql_types ? "bigint" : "number");
}

// A file that cannot be read counts too: an example must never reach a real project's database.
bool has_own_tables(const Project& project) {
  const auto is_own = [&](Origin origin) {
    const std::string& file = project.findings.file_of(origin);
    return !contains(file, "node_modules/") && !file.starts_with("configs/");
  };
  return !project.schema.retired.empty() ||
         has_any(project.schema.tables,
                 [&](const DeclaredTable& table) { return is_own(table.origin); }) ||
         has_any(project.findings.all(), [&](const Finding& finding) {
           return finding.code != "no_tables" && is_own(finding.origin);
         });
}

// A `db` in tablesync.json would win over Befly's, and stand in for a variable that goes missing.
bool names_database(const std::string& root, const Project& project) {
  if (project.befly || environment("DATABASE_URL") || environment("TABLESYNC_DB") ||
      environment("TABLESYNC_DB_LIST")) {
    return true;
  }
  const befly::Profile newest(befly::Profile::kNewest);
  const auto exists = [&](const std::string& name) { return path_exists(below(root, name)); };
  return has_any(newest.config_files(true), exists) || has_any(newest.config_files(false), exists);
}

}  // namespace

void run_init(CommandContext& context) {
  const std::string& root = context.options.project;
  const Project project = load_project(root, Naming::Current);
  Report& report = context.report;
  if (project.befly) report.befly = project.befly->version();
  const auto create = [&](const std::string& name, const std::string& text) {
    if (create_file(below(root, name), text)) report.files.push_back(below(root, name));
  };
  if (!has_own_tables(project)) create("tables/note.json", example_table(project.befly));
  if (!names_database(root, project)) create(kProjectFile, "{\n  \"db\": \"sqlite:app.db\"\n}\n");
}

}  // namespace ts
