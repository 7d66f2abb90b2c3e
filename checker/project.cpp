#include "checker/project.hpp"

#include <fmt/core.h>

#include <map>
#include <set>

#include "checker/befly/columns.hpp"
#include "checker/befly/extras.hpp"
#include "checker/befly/reader.hpp"
#include "checker/befly/refusals.hpp"
#include "checker/behaviour/archives.hpp"
#include "checker/behaviour/permissions.hpp"
#include "checker/behaviour/views.hpp"
#include "checker/documents/tables.hpp"
#include "checker/encoding.hpp"
#include "checker/files.hpp"
#include "checker/mongoose/reader.hpp"
#include "checker/references.hpp"
#include "checker/unicloud/reader.hpp"
#include "schema/lists.hpp"

namespace ts {
namespace {

constexpr std::string_view kFoldersSearched =
    "tables/, packages/addon*/tables/, addons/*/tables/, node_modules/@befly-addon/*/tables/, "
    "database/, uniCloud-*/database/ and uni_modules/*/uniCloud/database/";

void check_table_names(const Schema& schema, Findings& findings) {
  std::map<std::string, const DeclaredTable*> claimed;
  const auto claim = [&](const std::string& name, const DeclaredTable& table) {
    const auto [other, is_new] = claimed.emplace(name, &table);
    return is_new ? nullptr : other->second;
  };
  for (const DeclaredTable& table : schema.tables) {
    if (const DeclaredTable* other = claim(table.name, table)) {
      findings.error(table.origin, "duplicate_table",
                     fmt::format("{} also gives the table {}; rename one of them",
                                 findings.file_of(other->origin), shown(table.name)));
    }
  }
  for (const DeclaredTable& table : schema.tables) {
    for (const std::string& old_name : table.other_names.old_names()) {
      const DeclaredTable* other = claim(old_name, table);
      if (!other) continue;
      findings.error(table.origin, "invalid_rename",
                     fmt::format("`renamedFrom` names {}, which {} also claims. A swap or a chain "
                                 "cannot be told from a finished rename; use one release for each",
                                 shown(old_name), findings.file_of(other->origin)));
    }
  }
  for (const DeclaredTable& table : schema.retired) {
    if (const DeclaredTable* other = claim(table.name, table)) {
      findings.error(table.origin, "invalid_removal",
                     fmt::format("{} still claims the table {}; remove one of the two",
                                 findings.file_of(other->origin), shown(table.name)));
    }
  }
}

// Befly goes on without a settings file that it cannot parse, and so uses another database.
void check_befly_settings(const std::string& root, const befly::Profile& profile,
                          Findings& findings) {
  std::set<std::string> names;
  for (const bool production : {false, true}) {
    for (const std::string& name : profile.config_files(production)) names.insert(name);
  }
  for (const std::string& name : names) {
    const std::string text = decode_text(read_file(below(root, name), kLargestFile).bytes).text;
    if (const auto at = befly::find_lenient_json(findings.add_file(name, text), findings)) {
      findings.warning(*at, "befly_skips", std::string(befly::kLenientJson));
    }
  }
}

// The extras of a collection have its name, and only what its schema cannot say.
void read_collections_extras(const std::string& root, documents::Collections& collections,
                             befly::Tables& tables, Findings& findings) {
  for (befly::StrayExtras& stray : tables.strays) {
    const std::string name = replace_all(snake_case(stray.stem), ".", "_");
    documents::Collection* collection = find_first(
        collections, [&](const documents::Collection& each) { return each.table.name == name; });
    if (!collection) {
      findings.add(std::move(stray.error));
    } else if (const auto extras = read_json(root, stray.file, findings);
               extras && expect(*extras, Json::Type::Object, findings)) {
      expect_keys(
          *extras,
          {"$schema", "triggers", "nullable", "renamedFrom", "fields", "retire", "drop", "rows"},
          findings);
      collection->table.side_folders = {stray.file.substr(0, stray.file.rfind('/'))};
      if (const Json* fields = extras->find("nullable")) collection->make_nullable(*fields);
      befly::read_collection_changes(*extras, root, collection->table, findings);
      if (const Json* triggers = extras->find("triggers")) {
        tables.triggers.push_back({name, "", *triggers});
      }
    }
  }
}

std::vector<Link> links_of(const Schema& schema, const documents::Collections& collections) {
  std::vector<Link> links;
  for (const DeclaredTable& table : schema.tables) {
    for (const ForeignKey& key : table.foreign_keys) {
      if (key.columns.size() > 1) continue;
      const DeclaredTable* target =
          key.rules ? find_as_written(schema.tables, key.target_table) : nullptr;
      const DeclaredColumn* far =
          target ? find_as_written(target->columns, key.target_columns.front()) : nullptr;
      links.push_back({table.name, key.columns.front(), target ? target->name : key.target_table,
                       far ? far->name : key.target_columns.front(), "references", key.origin});
    }
  }
  for (const documents::Collection& collection : collections) append(links, collection.references);
  return links;
}

void read_behaviour(const std::string& root, Naming naming,
                    const std::vector<TriggerList>& triggers, documents::Collections& collections,
                    Project& project) {
  const Strings views = find_views(root, project.findings);
  const std::string& role = project.schema.client_role;
  if ((triggers.empty() && views.empty() && role.empty()) || project.findings.has_errors()) return;
  std::vector<DeclaredTable*> tables;
  for (DeclaredTable& table : project.schema.tables) tables.push_back(&table);
  for (documents::Collection& collection : collections) tables.push_back(&collection.table);
  Scope scope(tables, project.links, naming, project.findings);
  read_triggers(triggers, scope);
  read_views(root, views, scope);
  if (!role.empty()) read_permissions(tables, role, scope);
}

void note_side_folders(const std::string& root, Project& project) {
  for (DeclaredTable& table : project.schema.tables) {
    if (!table.behaviour) continue;
    if (!table.behaviour->views.empty()) table.side_folders.emplace_back(kViewFolder);
    for (const Counter& total : table.behaviour->triggers.totals) {
      append(table.side_folders, find_named(project.schema.tables, total.child)->side_folders);
    }
  }
  project.schema.has_folder = [root](const std::string& path) {
    return is_folder(below(root, path));
  };
}

Project read_project(const std::string& root, Naming naming, const Reading& reading,
                     Project project) {
  if (reading.client_role != kNoRole) project.schema.client_role = reading.client_role;
  const std::set<std::string> service_roles(reading.service_roles.begin(),
                                            reading.service_roles.end());
  project.schema.service_roles = {service_roles.begin(), service_roles.end()};
  if (reading.client_role.empty()) {
    project.schema.with_roles = [root, naming, reading, befly = project.befly](
                                    const std::string& client, const Strings& services) {
      Project again =
          load_project(root, naming, {client, reading.soft_references, services}, befly);
      return again.findings.has_errors() ? nullptr
                                         : std::make_shared<const Schema>(std::move(again.schema));
    };
  }
  Findings& findings = project.findings;
  if (!is_folder(root)) {
    findings.error(findings.add_file(root, ""), "no_tables",
                   fmt::format("the project folder does not exist; tables are read from {} in it",
                               kFoldersSearched));
    return project;
  }
  const auto others = std::ssize(findings.files_with_text());
  befly::Tables tables = befly::read_tables(root, naming, project.befly, findings);
  project.schema.tables = std::move(tables.declared);
  project.schema.retired = std::move(tables.retired);
  documents::Collections collections = unicloud::read_collections(root, findings);
  project.schema.has_permissions = !collections.empty();
  append(collections, mongoose::read_collections(root, findings));
  project.links = links_of(project.schema, collections);
  documents::infer_types(collections);
  read_collections_extras(root, collections, tables, findings);
  read_behaviour(root, naming, tables.triggers, collections, project);
  Strings& files = project.schema.files = findings.files_with_text();
  files.erase(files.begin(), files.begin() + others);
  documents::add_tables(std::move(collections), reading.soft_references, project.schema);
  if (project.befly) check_befly_settings(root, *project.befly, findings);
  if (project.schema.tables.empty() && project.schema.retired.empty() && !findings.has_errors()) {
    findings.error(findings.add_file(root, ""), "no_tables",
                   fmt::format("found no table file in {}", kFoldersSearched));
  }
  check_references(project.schema, findings);
  befly::check_type_names(project.schema, findings);
  add_archives(project.schema, findings);
  check_table_names(project.schema, findings);
  check_view_names(project.schema, findings);
  if (!findings.has_errors()) note_side_folders(root, project);
  return project;
}

}  // namespace

Project load_project(const std::string& root, Naming naming, const Reading& reading) {
  Project project;
  project.befly = befly::find_profile(root, project.findings);
  return read_project(root, naming, reading, std::move(project));
}

Project load_project(const std::string& root, Naming naming, const Reading& reading,
                     const std::optional<befly::Profile>& befly) {
  return read_project(root, naming, reading, {{}, {}, befly});
}

}  // namespace ts
