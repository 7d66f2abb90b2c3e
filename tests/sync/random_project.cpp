#include "tests/sync/random_project.hpp"

#include <fmt/core.h>

#include <utility>

namespace ts::test {
namespace {

using fmt::format;

enum Family { kStrings, kIntegers, kDecimals, kTimes, kKeys, kFamilies };

// In each family, the properties that name a type.
const std::vector<Strings> kTypes = {
    {R"("string", "max": 6)", R"("string", "max": 40)", R"("string", "max": 200)",
     R"("array_string")", R"("text")", R"("array_text")", R"("tinytext")"},
    {R"("number")", R"("number", "unsigned": false)", R"("tinyint")", R"("int")",
     R"("int", "unsigned": true)", R"("smallint")"},
    {R"("decimal", "precision": 5, "scale": 1)", R"("decimal", "precision": 12, "scale": 3)",
     R"("decimal", "precision": 30, "scale": 3)"},
    {R"("datetime")"},
    {R"("number")"}};

const Strings kTextDefaults = {R"("")", R"("it's")", R"("\\ 😀?")", R"("NULL")"};
const Strings kLabels = {"Plain", "名字", "it's \\\\ odd"};
const Strings kActions = {"restrict", "cascade", "setNull"};

bool is_text(int family, int type) { return contains(kTypes[family][type], "text"); }

}  // namespace

RandomProject::RandomProject(unsigned seed) : random_(seed) {
  for (int i = 0; i < 2; ++i) {
    files_.push_back({new_name("t")});
    for (int j = 0; j < 3; ++j) files_.back().fields.push_back(new_field());
  }
}

RandomProject::Field RandomProject::new_field() {
  Field field{.name = new_name("f"), .family = below(kFamilies + 2) % kFamilies};
  field.type = below(kTypes[field.family].size());
  field.nullable = field.family == kTimes || below(2) == 0;
  for (int i = 0; i < 2; ++i) edit_field(field);
  return field;
}

void RandomProject::edit_field(Field& field) {
  switch (below(8)) {
    case 0:
    case 1: field.type = below(kTypes[field.family].size()); break;
    case 2: field.default_value = below(kTextDefaults.size()); break;
    case 3: field.label = below(kLabels.size()); break;
    case 4: field.index = below(3); break;
    case 5: field.nullable = !field.nullable; break;
    case 6: field.on_delete = below(kActions.size()); break;
    default: field.target = below(files_.size() + 1) - 1;
  }
  if (field.family == kKeys && below(2) == 0) field.target = below(files_.size());
}

// A name is renamed once at most, since a chain of hints is refused.
void RandomProject::edit() {
  File& file = files_[below(files_.size())];
  Field& field = file.fields[below(file.fields.size())];
  const auto rename = [&](auto& item, const char* stem) {
    if (item.renamed_from.empty()) item.renamed_from = std::exchange(item.name, new_name(stem));
  };
  switch (below(14)) {
    case 0: file.fields.push_back(new_field()); break;
    case 1: rename(field, "f"); break;
    case 2: rename(file, "t"); break;
    case 3: file.composite = below(3); break;
    case 4: file.comment = below(kLabels.size()); break;
    case 5: files_.push_back({.name = new_name("t"), .fields = {new_field()}}); break;
    default: edit_field(field);
  }
}

std::string RandomProject::field_json(const Field& field) const {
  const std::string& type = kTypes[field.family][field.type];
  std::string json = format(R"("{}": {{"name": "{}", "type": {}, "nullable": {})", field.name,
                            kLabels[field.label], type, field.nullable);
  if (is_text(field.family, field.type)) return json + "}";
  if (field.index > 0) json += field.index == 1 ? R"(, "index": true)" : R"(, "unique": true)";
  if (field.default_value == 0 || field.family == kTimes || contains(type, "array")) {
    return json + "}";
  }
  return format(R"({}, "default": {}}})", json,
                field.family == kStrings ? kTextDefaults[field.default_value]
                                         : std::to_string(field.default_value));
}

std::string RandomProject::extras_json(const File& file) const {
  Strings fields;
  for (const Field& field : file.fields) {
    Strings keys;
    if (!field.renamed_from.empty()) {
      keys.push_back(format(R"("renamedFrom": "{}")", field.renamed_from));
    }
    if (field.family == kKeys && field.target >= 0) {
      keys.push_back(format(R"("references": "{}.id", "onDelete": "{}")", files_[field.target].name,
                            kActions[field.on_delete % (field.nullable ? 3 : 2)]));
    }
    fields.push_back(format(R"("{}": {{{}}})", field.name, join(keys, ", ")));
  }
  std::string json =
      format(R"({{"comment": "{}", "fields": {{{}}})", kLabels[file.comment], join(fields, ", "));
  if (!file.renamed_from.empty()) json += format(R"(, "renamedFrom": "{}")", file.renamed_from);
  if (const Field& first = file.fields.front();
      file.composite > 0 && !is_text(first.family, first.type)) {
    json += format(R"(, "indexes": [{{"fields": ["{}", "deletedAt"], "unique": {}}}])", first.name,
                   file.composite == 2);
  }
  return json + "}";
}

std::string RandomProject::files() const {
  Strings entries;
  for (const File& file : files_) {
    Strings fields;
    for (const Field& field : file.fields) fields.push_back(field_json(field));
    entries.push_back(format("\"{}\": {{\n  {}}}", file.name, join(fields, ",\n  ")));
    entries.push_back(format(R"("extras/{}": {})", file.name, extras_json(file)));
  }
  return format("{{{}}}", join(entries, ",\n"));
}

}  // namespace ts::test
