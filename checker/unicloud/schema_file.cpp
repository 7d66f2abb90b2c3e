#include "checker/unicloud/schema_file.hpp"

#include <fmt/core.h>

#include "checker/naming.hpp"
#include "checker/unicloud/field.hpp"
#include "checker/unicloud/rule.hpp"
#include "schema/lists.hpp"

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

}  // namespace

const Json& schema_in(const Json& file) {
  const Json* wrapped = file.find("properties") ? nullptr : file.find("schema");
  return wrapped ? *wrapped : file;
}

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

void read_indexes(const Json& file, Collection& collection) {
  if (!expect(file, Type::Array, collection.findings())) return;
  for (const Json& entry : file.items) read_index(entry, collection);
}

}  // namespace ts::unicloud
