#include "checker/unicloud/reader.hpp"

#include <fmt/core.h>

#include <map>

#include "checker/files.hpp"
#include "checker/naming.hpp"
#include "checker/unicloud/field.hpp"
#include "checker/unicloud/rule.hpp"
#include "checker/unicloud/schema_file.hpp"
#include "schema/names.hpp"

namespace ts::unicloud {
namespace {

using documents::Collection;
using Type = Json::Type;

void read_fields(const Json& schema, Collection& collection) {
  Findings& findings = collection.findings();
  const std::vector<Json>& fields = items_of(schema, "properties", Type::Object, findings);
  if (!check_field_count(fields.size(), schema.origin, findings)) return;
  const std::vector<Json>& required = items_of(schema, "required", Type::Array, findings);
  Strings names = {std::string(documents::kIdField)};
  for (const Json& field : fields) {
    read_field(field, has_any(required, [&](const Json& name) { return name.text == field.key; }),
               collection);
    names.push_back(field.key);
  }
  for (const Json& name : required) {
    if (!expect(name, Type::String, findings) || contains(names, name.text)) continue;
    findings.warning(
        name.origin, "unknown_field",
        fmt::format("{} is required and not among `properties`, so it gets no column{}",
                    shown(name.text), did_you_mean(name.text, names)));
  }
}

void read_rule(const Json& entry, Collection& collection) {
  const Json* text = require_member(entry, "rule", Type::String, collection.findings());
  if (!text) return;
  Rule rule = parse_rule(text->text, collection.table);
  if (!rule.obstacle.empty()) {
    return collection.note("", "fieldRules",
                           fmt::format("{} is not checked: {}", shown(text->text), rule.obstacle),
                           text->origin);
  }
  // Named for a field and not for its place, so that the rules around it can come and go.
  const std::string label = columns_of(rule.condition).front() + "_rule";
  collection.add_check(label, std::move(rule.condition), text->origin);
}

void read_index(const Json& entry, Collection& collection) {
  Findings& findings = collection.findings();
  const Json* index = require_member(entry, "MgoKeySchema", Type::Object, findings);
  const Json* list =
      index ? require_member(*index, "MgoIndexKeys", Type::Array, findings) : nullptr;
  if (!list) return;
  warn_of_unknown_keys(*index, {"MgoIndexKeys", "MgoIsUnique", "MgoIsSparse"}, findings);
  std::vector<documents::IndexKey> keys;
  for (const Json& key : list->items) {
    const Json* name = require_member(key, "Name", Type::String, findings);
    if (!name) return;
    const Json* direction = key.find("Direction");
    keys.push_back({name->text, direction ? direction->text : "1"});
  }
  collection.add_index(keys, find_true(*index, "MgoIsUnique", findings) != nullptr, entry.origin);
}

// NAME.index.json, once the schema is read.
void read_indexes(const Json& file, Collection& collection) {
  if (!expect(file, Type::Array, collection.findings())) return;
  for (const Json& entry : file.items) read_index(entry, collection);
}

// NAME.schema.json
void read_schema(const Json& file, Collection& collection) {
  Findings& findings = collection.findings();
  const Json& schema = schema_in(file);
  if (!expect(schema, Type::Object, findings)) return;
  warn_of_unknown_keys(schema,
                       {"$schema", "bsonType", "title", "description", "version", "required",
                        "permission", "properties", "fieldRules"},
                       findings);
  if (std::string comment = comment_of(schema); !comment.empty()) {
    collection.table.comment = std::move(comment);
  }
  if (const Json* permission = schema.find("permission")) {
    collection.note("", "permission", "who may read and write it is up to the application",
                    permission->key_origin);
  }
  read_fields(schema, collection);
  for (const Json& entry : items_of(schema, "fieldRules", Type::Array, findings)) {
    read_rule(entry, collection);
  }
  // An entry of the older db_init.json has its indexes beside its schema.
  if (const Json* indexes = &schema != &file ? file.find("index") : nullptr) {
    read_indexes(*indexes, collection);
  }
}

// The paths of one collection's files, each kind in order of precedence.
struct Files {
  Strings schemas;
  Strings indexes;
  Strings extensions;
};

// In order of precedence: a project overrides its modules.
Strings find_folders(const std::string& root, Findings& findings) {
  Strings folders = {"database"};
  for (const std::string& name : list_folder(root, ".", findings)) {
    if (name == "uniCloud" || name.starts_with("uniCloud-")) folders.push_back(name + "/database");
  }
  for (const std::string& name : list_folder(root, "uni_modules", findings)) {
    folders.push_back(fmt::format("uni_modules/{}/uniCloud/database", name));
  }
  return folders;
}

std::map<std::string, Files> find_files(const std::string& root, Findings& findings) {
  std::map<std::string, Files> found;
  for (const std::string& folder : find_folders(root, findings)) {
    for (const std::string& name : list_folder(root, folder, findings)) {
      const std::string path = below(folder, name);
      const auto sort_into = [&](std::string_view ending, Strings Files::*kind) {
        if (!name.ends_with(ending)) return;
        (found[name.substr(0, name.size() - ending.size())].*kind).push_back(path);
      };
      sort_into(".schema.json", &Files::schemas);
      sort_into(".index.json", &Files::indexes);
      sort_into(".schema.ext.js", &Files::extensions);
      if (name == "db_init.json") {
        findings.warning(findings.add_file(path, ""), "old_format",
                         "the schemas and indexes in db_init.json are not read; split it into "
                         "NAME.schema.json and NAME.index.json files");
      }
    }
  }
  return found;
}

// Modules often ship copies of the same schema, and only one that differs is worth a word.
void warn_of_overridden(const std::string& root, const Strings& paths, const Json& used,
                        Findings& findings) {
  for (std::size_t i = 1; i < paths.size(); ++i) {
    Findings ignored;
    const std::optional<Json> other = read_json(root, paths[i], ignored);
    if (other && to_text(*other) == to_text(used)) continue;
    findings.warning(findings.add_file(paths[i], ""), "overridden_schema",
                     fmt::format("this file differs from {}, which is used instead", paths[0]));
  }
}

std::string hash_of_rules(const Json& schema) {
  const Json* own = schema.find("permission");
  std::string rules = own ? to_text(*own) : "";
  for (const Json& field : member_of(schema, "properties").items) {
    if (const Json* rule = field.find("permission")) rules += field.key + to_text(*rule);
  }
  return stable_hash(rules, 8);
}

Collection read_collection(const std::string& root, const std::string& name, const Files& files,
                           Findings& findings) {
  const std::optional<Json> schema = read_json(root, files.schemas.front(), findings);
  Collection collection(
      name, schema ? schema->origin : findings.add_file(files.schemas.front(), ""), findings);
  if (schema) {
    read_schema(*schema, collection);
    collection.table.rules = hash_of_rules(schema_in(*schema));
    warn_of_overridden(root, files.schemas, *schema, findings);
  }
  // Indexes add up: each module's queries need its own.
  for (const std::string& path : files.indexes) {
    if (const auto indexes = read_json(root, path, findings)) read_indexes(*indexes, collection);
  }
  for (const std::string& path : files.extensions) {
    collection.note("", "schema.ext.js", "the database runs no JavaScript",
                    findings.add_file(path, ""));
  }
  return collection;
}

}  // namespace

documents::Collections read_collections(const std::string& root, Findings& findings) {
  documents::Collections collections;
  for (const auto& [name, files] : find_files(root, findings)) {
    if (!files.schemas.empty()) {
      collections.push_back(read_collection(root, name, files, findings));
    } else if (!files.indexes.empty()) {
      findings.warning(findings.add_file(files.indexes.front(), ""), "index_without_schema",
                       fmt::format("there is no {}.schema.json, so no table is made", name));
    }
  }
  return collections;
}

}  // namespace ts::unicloud
