#include "checker/mongoose/reader.hpp"

#include <fmt/core.h>

#include <array>
#include <map>

#include "checker/documents/conditions.hpp"
#include "checker/documents/field.hpp"
#include "checker/files.hpp"
#include "checker/naming.hpp"
#include "schema/lists.hpp"

namespace ts::mongoose {
namespace {

using documents::Collection;
using documents::NamedType;
using Type = Json::Type;

// Users commit these files, so every later release has to read this version.
constexpr std::string_view kVersion = "1";

constexpr std::array<NamedType, 15> kTypes{{
    {"String", TypeKind::Text, kMediumText},
    {"Number", TypeKind::Float, 8},
    {"Double", TypeKind::Float, 8},
    {"Int32", TypeKind::Integer, 4},
    {"BigInt", TypeKind::Integer, 8},
    {"Decimal128", TypeKind::Decimal, 65, 30},  // the widest that MySQL has
    {"Boolean", TypeKind::Boolean},
    {"Date", TypeKind::Instant, 3},
    {"Buffer", TypeKind::Binary, kMediumText},
    {"ObjectId", TypeKind::Varchar, 64},
    {"UUID", TypeKind::Varchar, 36},
    {"Mixed", TypeKind::Json},
    {"Array", TypeKind::Json},
    {"Map", TypeKind::Json},
    {"Embedded", TypeKind::Json},
}};

class FileReader {
 public:
  FileReader(Collection& collection, Findings& findings)
      : collection_(collection), findings_(findings) {}

  void read(const Json& file) {
    expect_keys(file, {"version", "collection", "models", "fields", "indexes", "unenforced"},
                findings_);
    const std::vector<Json>& fields = items_of(file, "fields", Type::Object, findings_);
    if (!check_field_count(fields.size(), file.origin, findings_)) return;
    for (const Json& field : fields) read_field(field);
    for (const Json& index : items_of(file, "indexes", Type::Array, findings_)) read_index(index);
    for (const Json& rule : items_of(file, "unenforced", Type::Array, findings_)) {
      collection_.note(text(rule, "path"), text(rule, "rule"), text(rule, "message"), rule.origin);
    }
  }

 private:
  std::string text(const Json& object, std::string_view key) const {
    const Json* value = require_member(object, key, Type::String, findings_);
    return value ? value->text : "";
  }

  const NamedType* read_type(const Json& field) const {
    const Json* name = require_member(field, "type", Type::String, findings_);
    const NamedType* type = name ? find_named(kTypes, name->text) : nullptr;
    if (name && !type) {
      findings_.error(name->origin, "unknown_type",
                      fmt::format("unknown type {}; write the file again with tablesync-mongoose",
                                  shown(name->text)));
    }
    return type;
  }

  void read_field(const Json& json) {
    const NamedType* type = read_type(json);
    if (!type) return;
    expect_keys(json,
                {"type", "required", "default", "defaultNow", "min", "max", "minLength",
                 "maxLength", "enum", "match", "ref"},
                findings_);
    documents::Field field(collection_, json, {type->kind, type->size, type->scale});
    field.is_array = type->name == "Array";
    field.column.accepts.any_comment = true;  // a model has none to give
    if (const Json* required = find_true(json, "required", findings_)) {
      make_required(field, *required);
    }
    field.limit_length(json.find("minLength"), json.find("maxLength"));
    field.limit_value({json.find("min")}, {json.find("max")});
    if (const Json* value = json.find("default")) field.set_default(*value);
    if (const Json* now = find_true(json, "defaultNow", findings_)) field.default_to_now(*now);
    if (const Json* choices = find_typed(json, "enum", Type::Array, findings_)) {
      std::vector<const Json*> values;
      for (const Json& value : choices->items) values.push_back(&value);
      field.allow_only(*choices, values);
    }
    if (const Json* match = json.find("match")) {
      field.match(*match, text(*match, "source"), text(*match, "flags"),
                  documents::EmptyString::Passes);
    }
    // A model's name stands in for its table until all files are read.
    if (const Json* ref = find_typed(json, "ref", Type::String, findings_)) {
      field.refer_to(*ref, ref->text, std::string(documents::kIdField));
    }
    field.finish();
  }

  // To Mongoose, an empty string is a missing one.
  static void make_required(documents::Field& field, const Json& rule) {
    field.column.nullable = false;
    if (field.column.type.kind != TypeKind::Text) return;
    Expression length =
        documents::unary(Expression::Kind::Length, documents::value_of(field.column));
    field.check("required",
                documents::binary(std::move(length), ">", {Expression::Kind::Number, "0"}), rule);
  }

  void read_index(const Json& json) {
    const Json* list = require_member(json, "keys", Type::Array, findings_);
    if (!list) return;
    expect_keys(json, {"keys", "unique"}, findings_);
    std::vector<documents::IndexKey> keys;
    for (const Json& key : list->items) keys.push_back({text(key, "path"), text(key, "direction")});
    collection_.add_index(keys, find_true(json, "unique", findings_) != nullptr, json.origin);
  }

  Collection& collection_;
  Findings& findings_;
};

bool check_version(const Json& file, Findings& findings) {
  const Json* version = require_member(file, "version", Type::Number, findings);
  if (version && version->text != kVersion) {
    findings.error(version->origin, "unknown_version",
                   fmt::format("the file has version {}, and this release reads version {}; "
                               "upgrade tablesync, or write the file with its tablesync-mongoose",
                               version->text, kVersion));
  }
  return version && version->text == kVersion;
}

}  // namespace

documents::Collections read_collections(const std::string& root, Findings& findings) {
  documents::Collections collections;
  std::map<std::string, std::string> table_of_model;
  // The Befly reader lists this folder too, and reports it if it cannot be read.
  Findings reported;
  for (const std::string& entry : list_folder(root, "tables", reported)) {
    if (!entry.ends_with(".mongoose.json")) continue;
    const std::optional<Json> file = read_json(root, below("tables", entry), findings);
    if (!file || !check_version(*file, findings)) continue;
    const Json* name = require_member(*file, "collection", Type::String, findings);
    if (!name) continue;
    Collection& collection = collections.emplace_back(name->text, name->origin, findings);
    FileReader(collection, findings).read(*file);
    for (const Json& model : items_of(*file, "models", Type::Array, findings)) {
      table_of_model.emplace(model.text, collection.table.name);
    }
  }
  for (Collection& collection : collections) {
    for (Link& reference : collection.references) {
      const auto found = table_of_model.find(reference.target_table);
      if (found != table_of_model.end()) reference.target_table = found->second;
    }
  }
  return collections;
}

}  // namespace ts::mongoose
