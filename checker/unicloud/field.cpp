#include "checker/unicloud/field.hpp"

#include <fmt/core.h>

#include <array>

#include "checker/documents/conditions.hpp"
#include "checker/documents/field.hpp"
#include "checker/naming.hpp"
#include "schema/lists.hpp"

namespace ts::unicloud {
namespace {

using documents::all_of;
using documents::any_of;
using documents::NamedType;
using documents::unary;
using Type = Json::Type;

// `int` is any whole number of JavaScript's, and real tables keep milliseconds in it.
constexpr std::array<NamedType, 14> kTypes{{
    {"string", TypeKind::Text, kMediumText},
    {"password", TypeKind::Text, kMediumText},
    {"bool", TypeKind::Boolean},
    {"boolean", TypeKind::Boolean},
    {"int", TypeKind::Integer, 8},
    {"long", TypeKind::Integer, 8},
    {"timestamp", TypeKind::Integer, 8},
    {"double", TypeKind::Float, 8},
    {"number", TypeKind::Float, 8},
    {"date", TypeKind::Instant, 3},
    {"objectId", TypeKind::Varchar, 64},
    {"object", TypeKind::Json},
    {"array", TypeKind::Json},
    {"file", TypeKind::Json},
}};

struct Unsupported {
  std::string_view name;
  std::string_view message;
};

constexpr std::array<Unsupported, 8> kUnsupported{{
    {"permission", "who may read and write it is up to the application"},
    {"validateFunction", "the database runs no JavaScript"},
    {"trim", "values are stored as they are given"},
    {"arrayType", "the items of an array are not checked"},
    {"items", "the items of an array are not checked"},
    {"properties", "the fields inside a JSON column are not checked"},
    {"fileMediaType", "the fields inside a JSON column are not checked"},
    {"fileExtName", "the fields inside a JSON column are not checked"},
}};

const Strings& known_keys() {
  static const Strings keys = [] {
    Strings all = split(
        "bsonType title description defaultValue forceDefaultValue required enum minimum maximum "
        "exclusiveMinimum exclusiveMaximum minLength maxLength format pattern foreignKey parentKey "
        // These only concern forms.
        "label group order component componentForEdit componentForShow errorMessage enumType "
        "multiple",
        ' ');
    append(all, item_names(kUnsupported));
    return all;
  }();
  return keys;
}

ColumnType named_type(const Json& name, Findings& findings) {
  if (!expect(name, Type::String, findings)) return {TypeKind::Json};
  if (const NamedType* type = find_named(kTypes, name.text)) return {type->kind, type->size};
  const Strings names = item_names(kTypes);
  const std::string hint = did_you_mean(name.text, names, "; use one of " + join(names, ", "));
  findings.error(name.origin, "unknown_type",
                 fmt::format("unknown `bsonType` {}{}", shown(name.text), hint));
  return {TypeKind::Json};
}

// `bsonType` may list several types, and the column then holds any of them.
ColumnType read_type(const Json& field, Findings& findings) {
  const Json* given = field.find("bsonType");
  if (!given) {
    return field.key == documents::kIdField ? documents::id_type() : ColumnType{TypeKind::Json};
  }
  if (!given->is(Type::Array)) return named_type(*given, findings);
  std::optional<ColumnType> all;
  for (const Json& name : given->items) {
    if (name.text == "null") continue;
    const ColumnType type = named_type(name, findings);
    if (!all || *all == type) {
      all = type;
    } else {
      const bool numbers = all->is_number() && type.is_number();
      all = numbers ? ColumnType{TypeKind::Float, 8} : ColumnType{TypeKind::Json};
    }
  }
  return all.value_or(ColumnType{TypeKind::Json});
}

class FieldReader {
 public:
  FieldReader(const Json& json, documents::Collection& collection)
      : json_(json),
        collection_(collection),
        findings_(collection.findings()),
        field_(collection, json, read_type(json, findings_)) {}

  void read(bool required) {
    warn_of_unknown_keys(json_, known_keys(), findings_);
    field_.column.nullable = !required || has_type(json_, "null");
    field_.column.comment = comment_of(json_);
    field_.is_array = has_type(json_, "array");
    field_.limit_length(json_.find("minLength"), json_.find("maxLength"));
    field_.limit_value(limit("minimum", "exclusiveMinimum"), limit("maximum", "exclusiveMaximum"));
    if (!json_.find("bsonType") && json_.key != documents::kIdField) infer_type();
    read_default();
    if (const Json* choices = json_.find("enum")) read_enum(*choices);
    if (const Json* format = text("format")) read_format(*format);
    if (const Json* pattern = text("pattern")) read_pattern(*pattern);
    if (const Json* target = json_.find("foreignKey")) read_foreign_key(*target);
    if (const Json* inner = json_.find("required")) read_inner_required(*inner);
    note_unsupported();
    field_.finish();
  }

 private:
  // The key if it holds a string that is not empty.
  const Json* text(std::string_view key) const {
    const Json* value = find_typed(json_, key, Type::String, findings_);
    return value && !value->text.empty() ? value : nullptr;
  }

  // The exclusive key is a flag in JSON Schema's draft 4, and the limit itself in later ones.
  documents::Limit limit(std::string_view key, std::string_view exclusive_key) const {
    const Json* exclusive = json_.find(exclusive_key);
    const Json* inclusive = json_.find(key);
    if (!exclusive || exclusive->is(Type::Boolean)) {
      return {inclusive, exclusive && exclusive->is_true()};
    }
    if (inclusive) field_.note(*inclusive, fmt::format("`{}` takes its place", exclusive_key));
    return {exclusive, true};
  }

  // A field that may hold a list or an object stays JSON.
  void infer_type() {
    const auto is_given = [&](const std::string& key) { return json_.find(key) != nullptr; };
    if (has_any(Strings{"properties", "items", "arrayType", "multiple"}, is_given)) return;
    const Json* forced = json_.find("forceDefaultValue");
    const Json* value = forced ? forced : json_.find("defaultValue");
    const Json* variable = value ? value->find("$env") : nullptr;
    documents::Inference inference{json_.key, documents::text_type()};
    if (variable && variable->text == "now") {
      inference = {json_.key, {TypeKind::Integer, 8}, {Default::Kind::Now}};
    } else if (value && !variable) {
      if (value->is(Type::Array) || value->is(Type::Object)) return;
      if (value->is(Type::Number)) inference.type = {TypeKind::Float, 8};
      if (value->is(Type::Boolean)) inference.type = {TypeKind::Boolean};
      inference.default_value = Default::literal(value->text);
    }
    const std::string& key = member_of(json_, "foreignKey").text;
    if (const std::size_t dot = key.find('.'); dot != std::string::npos) {
      inference.target_table = snake_case(key.substr(0, dot));
      inference.target_column = key.substr(dot + 1);
    }
    is_inferred_ = value || !inference.target_table.empty();
    if (is_inferred_) collection_.inferences.push_back(std::move(inference));
  }

  void read_default() {
    const Json* forced = json_.find("forceDefaultValue");
    const Json* value = forced ? forced : json_.find("defaultValue");
    if (!value) return;
    const Json* variable = value->find("$env");
    if (!variable) {
      field_.set_default(*value);
    } else if (variable->text == "now") {
      if (!is_inferred_) field_.default_to_now(*value);
    } else {
      field_.note(*variable, fmt::format("the database does not know {}; give it in each INSERT",
                                         shown(variable->text)));
    }
    if (forced) field_.note(*forced, "an INSERT can give another value");
  }

  void read_enum(const Json& choices) {
    if (choices.is(Type::Object)) return field_.note(choices, "its values come from a query");
    if (!expect(choices, Type::Array, findings_)) return;
    field_.allow_only(choices, values_of_enum(choices));
  }

  Expression like(std::string shape) const {
    return unary(Expression::Kind::Like, documents::value_of(field_.column), std::move(shape));
  }

  Expression unlike(std::string shape) const {
    return unary(Expression::Kind::Not, like(std::move(shape)));
  }

  // Wildcards, and no regular expression, so that SQLite enforces a format too.
  void read_format(const Json& format) {
    if (!field_.column.type.is_string()) return field_.note_wrong_type(format);
    if (format.text == "email") {
      field_.check("format", all_of({like("?*@?*.?*"), unlike("* *"), unlike("*@*@*")}), format);
    } else if (format.text == "url") {
      std::vector<Expression> shapes;
      for (const std::string scheme : {"http", "https", "ftp"}) {
        shapes.push_back(like(scheme + "://?*.?*"));
        shapes.push_back(like(scheme + "://localhost*"));
      }
      field_.check("format", any_of(std::move(shapes)), format);
    } else {
      field_.note(format, "only `email` and `url` are checked");
    }
  }

  void read_pattern(const Json& pattern) {
    if (pattern.text.starts_with("/^")) {
      return field_.note(pattern, "with its slashes it matches nothing; remove them");
    }
    field_.match(pattern, pattern.text, "", documents::EmptyString::MustMatch);
  }

  // To uniCloud the key only serves joins, so it takes a schema whose key leads nowhere.
  void read_foreign_key(const Json& target) {
    if (!target.is(Type::String)) {
      const std::string message = "`foreignKey` makes no key; write it as \"table.field\"";
      findings_.warning(target.origin, "reference_not_enforced", message);
      return field_.note(target, message);
    }
    if (target.text.empty()) return;
    if (json_.find("parentKey")) return field_.note(target, "the roots of a tree refer to no row");
    if (is_inferred_) return field_.note(target, "with no `bsonType`, it gets no foreign key");
    const std::size_t dot = target.text.find('.');
    field_.refer_to(target, snake_case(target.text.substr(0, dot)),
                    dot == std::string::npos ? "" : target.text.substr(dot + 1));
  }

  void read_inner_required(const Json& inner) {
    if (!inner.items.empty()) field_.note(inner, "the fields inside a JSON column are not checked");
    if (inner.is_true() && field_.column.nullable) {
      findings_.warning(inner.key_origin, "misplaced_required",
                        "`required` has no effect here; add the field to the schema's `required`");
    }
  }

  void note_unsupported() const {
    for (const Unsupported& key : kUnsupported) {
      const Json* value = json_.find(key.name);
      if (value && value->text != "none") field_.note(*value, std::string(key.message));
    }
    if (has_type(json_, "password")) {
      field_.note({.key = "password", .key_origin = json_.find("bsonType")->origin},
                  "the column can be read like any other");
    }
  }

  const Json& json_;
  documents::Collection& collection_;
  Findings& findings_;
  documents::Field field_;
  bool is_inferred_ = false;
};

}  // namespace

void read_field(const Json& json, bool required, documents::Collection& collection) {
  if (!expect(json, Type::Object, collection.findings())) return;
  FieldReader(json, collection).read(required);
  // No foreign key, since the rows at the root of the tree hold "".
  if (const Json* parent = json.find("parentKey")) {
    collection.add_index({{json.key, "1"}}, false, parent->key_origin);
    collection.note_reference(json.key, collection.table.name, parent->text);
  }
}

bool has_type(const Json& field, std::string_view name) {
  const Json& type = member_of(field, "bsonType");
  const auto is_named = [&](const Json& item) { return item.text == name; };
  return is_named(type) || has_any(type.items, is_named);
}

std::optional<TypeKind> kind_of_type(std::string_view name) {
  const NamedType* type = find_named(kTypes, name);
  return type ? std::optional(type->kind) : std::nullopt;
}

std::vector<const Json*> values_of_enum(const Json& choices) {
  std::vector<const Json*> values;
  for (const Json& choice : choices.items) {
    if (!choice.is(Type::Object)) values.push_back(&choice);
    if (const Json* value = choice.find("value")) values.push_back(value);
    if (const Json* children = choice.find("children")) append(values, values_of_enum(*children));
  }
  return values;
}

std::string comment_of(const Json& json) {
  constexpr std::size_t kLongestComment = 1024;  // MySQL's limit, in characters
  std::string comment = text_of(json, "title");
  if (comment.empty()) comment = text_of(json, "description");
  if (count_characters(comment) <= kLongestComment) return comment;
  return utf8_of(code_points(comment).substr(0, kLongestComment));
}

void warn_of_unknown_keys(const Json& json, const Strings& known, Findings& findings) {
  for (const Json& member : json.items) {
    if (contains(known, member.key)) continue;
    findings.warning(member.key_origin, "unknown_property",
                     fmt::format("the property {} has no effect{}", shown(member.key),
                                 did_you_mean(member.key, known)));
  }
}

}  // namespace ts::unicloud
