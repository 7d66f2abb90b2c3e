// The types of uniCloud schemas and Mongoose models.
#include <fmt/core.h>

#include <optional>
#include <set>

#include "app/types/tables.hpp"
#include "checker/unicloud/field.hpp"
#include "checker/unicloud/schema_file.hpp"
#include "schema/lists.hpp"
#include "schema/number.hpp"
#include "schema/table/type_names.hpp"

namespace ts::types {
namespace {

using Type = Json::Type;

std::string type_of_kind(TypeKind kind) {
  switch (kind) {
    case TypeKind::Boolean: return "boolean";
    case TypeKind::Integer:
    case TypeKind::Float: return "number";
    case TypeKind::Decimal:  // which a number would round
    case TypeKind::Char:
    case TypeKind::Varchar:
    case TypeKind::Text:
    case TypeKind::Time:
    case TypeKind::Enum:
    case TypeKind::Set: return "string";
    case TypeKind::Varbinary:
    case TypeKind::Binary: return "Uint8Array";
    case TypeKind::DateTime:
    case TypeKind::Instant: return "Date";
    case TypeKind::Json:
    case TypeKind::Other: break;
  }
  return kJsonValue;
}

// An enum's value as a field of `type` stores it: real files list "1" for a number.
std::optional<std::string> literal_of(const Json& value, std::string_view type) {
  const bool as_written = type == kJsonValue;
  const bool is_text = value.is(Type::String) || value.is(Type::Number);
  if (type == "string" || (as_written && value.is(Type::String))) {
    return is_text ? std::optional(string_literal(value.text)) : std::nullopt;
  }
  if (type == "number" || (as_written && value.is(Type::Number))) {
    return is_text ? canonical_number(value.text) : std::nullopt;
  }
  if ((type == "boolean" || as_written) && (value.text == "0" || value.text == "1")) {
    return value.text == "1" ? "true" : "false";
  }
  return std::nullopt;
}

// Plain values, or objects with `value` and `text`, which a tree nests under `children`.
void add_choices(const Json& choices, std::string_view type, Property& found) {
  if (!choices.is(Type::Array)) return;
  for (const Json& choice : choices.items) {
    const Json& value = choice.is(Type::Object) ? member_of(choice, "value") : choice;
    if (const auto literal = literal_of(value, type)) {
      found.type.push_back(*literal);
      const std::string text = text_of(choice, "text");
      if (!text.empty()) found.notes.push_back(fmt::format("- {}: {}", *literal, text));
    }
    add_choices(member_of(choice, "children"), type, found);
  }
}

// Narrows `type` to the field's enum, if it has one, and adds the values' texts to `notes`.
Union narrowed(const std::string& type, const Json& field, Strings& notes) {
  Property choices;
  add_choices(member_of(field, "enum"), type, choices);
  append(notes, std::move(choices.notes));
  return choices.type.empty() ? Union{type} : choices.type;
}

Strings labels_of(const Json& field) {
  const std::string title = text_of(field, "title");
  return {title.empty() ? text_of(field, "label") : title, text_of(field, "description")};
}

// A string, or the strings of a list.
std::set<std::string> names_in(const Json& value) {
  std::set<std::string> names;
  if (value.is(Type::String)) names.insert(value.text);
  for (const Json& item : value.items) {
    if (item.is(Type::String)) names.insert(item.text);
  }
  return names;
}

Union json_type(const Json& field, Strings& notes);

bool has_properties(const Json& field) {
  const Json& properties = member_of(field, "properties");
  return properties.is(Type::Object) && !properties.items.empty();
}

std::string nested_object(const Json& field) {
  if (!has_properties(field)) return kJsonObject;
  const std::set<std::string> required = names_in(member_of(field, "required"));
  Properties properties;
  for (const Json& inner : member_of(field, "properties").items) {
    Property property{inner.key, {}, !required.contains(inner.key), labels_of(inner)};
    property.type = json_type(inner, property.notes);
    properties.push_back(std::move(property));
  }
  return object_of(properties);
}

// Of a `bsonType` inside JSON, which has no dates.
std::string plain_type(const std::string& name) {
  if (name == "null") return name;
  if (name == "object" || name == "file") return kJsonObject;
  if (name == "array") return array_of({kJsonValue});
  const TypeKind kind = unicloud::kind_of_type(name).value_or(TypeKind::Json);
  return kind == TypeKind::Instant ? "string" : type_of_kind(kind);
}

// An array's `properties` and `enum` speak of its items.
Union item_type(const Json& array, bool takes_properties, Strings& notes) {
  if (const Json& items = member_of(array, "items"); items.is(Type::Object)) {
    return json_type(items, notes);
  }
  if (takes_properties && has_properties(array)) return {nested_object(array)};
  return narrowed(plain_type(text_of(array, "arrayType")), array, notes);
}

Union json_type(const Json& field, Strings& notes) {
  std::set<std::string> names = names_in(member_of(field, "bsonType"));
  if (names.empty()) names.insert(has_properties(field) ? "object" : "");
  Union type;
  for (const std::string& name : names) {
    if (name == "object") {
      type.push_back(nested_object(field));
    } else if (name == "array") {
      // Writing the properties twice would double the output at each level.
      type.push_back(array_of(item_type(field, !names.contains("object"), notes)));
    } else {
      append(type, narrowed(plain_type(name), field, notes));
    }
  }
  return type;
}

// What the database allows decides on null, and on what an INSERT may leave out.
void add_column(TableTypes& types, const DeclaredColumn& column, Union type, const Strings& notes) {
  std::erase(type, "null");
  if (type.empty()) type = {kJsonValue};
  if (column.nullable) {
    type.emplace_back("null");
  } else {
    std::replace(type.begin(), type.end(), std::string(kJsonValue),
                 fmt::format("NonNullable<{}>", kJsonValue));
  }
  types.row.push_back({column.name, type, false, notes});
  const bool optional = column.nullable || !column.default_value.is_none();
  types.insert.push_back({column.name, std::move(type), optional, notes});
}

std::string schema_type(const DeclaredColumn& column, const Json& field) {
  const std::string name = text_of(field, "type");
  if (name == "Array") return array_of({kJsonValue});
  if (name == "Map" || name == "Embedded") return kJsonObject;
  // A Number that defaults to `Date.now` is described as a BigInt too.
  if (name == "BigInt" && column.default_value.kind != Default::Kind::Now) return "bigint";
  return type_of_kind(column.type.kind);
}

// Drivers give a 64-bit integer as a string, at least once a number would round it.
Union values_of(const ColumnType& type) {
  if (const std::optional<ColumnType> element = element_of(type)) {
    return {array_of(values_of(*element))};
  }
  if (type.kind == TypeKind::Integer && type.size == 8) return {"number", "string"};
  if (type.kind == TypeKind::Enum) {
    Union literals;
    for (const std::string& value : type.values) literals.push_back(string_literal(value));
    return literals;
  }
  if (type.kind != TypeKind::Other) return {type_of_kind(type.kind)};
  const std::string_view name = first_word(type.spelling);
  if (name.empty()) return {"unknown"};
  return {name == "date"     ? "Date"
          : name == "year"   ? "number"
          : name == "binary" ? "Uint8Array"
                             : "string"};
}

}  // namespace

void add_listed_column(TableTypes& types, const DeclaredColumn& column) {
  add_column(types, column, values_of(column.type), {column.comment});
  const ColumnSpec& spec = *column.spec;
  if (!spec.formula.empty() || column.ids == IdStyle::Always) return types.insert.pop_back();
  if (column.generates_ids || !spec.default_sql.empty()) types.insert.back().optional = true;
}

TableTypes unicloud_types(const DeclaredTable& table, const Json& file) {
  const Json& schema = unicloud::schema_in(file);
  TableTypes types{.notes = labels_of(schema)};
  for (const DeclaredColumn& column : table.columns) {
    if (column.spec) {
      add_listed_column(types, column);
      continue;
    }
    const Json& field = member_of(member_of(schema, "properties"), column.name);
    Strings notes = labels_of(field);
    Union type = column.type.kind == TypeKind::Json
                     ? json_type(field, notes)
                     : narrowed(type_of_kind(column.type.kind), field, notes);
    add_column(types, column, std::move(type), notes);
  }
  return types;
}

TableTypes mongoose_types(const DeclaredTable& table, const Json& file) {
  TableTypes types;
  for (const DeclaredColumn& column : table.columns) {
    if (column.spec) {
      add_listed_column(types, column);
      continue;
    }
    const Json& field = member_of(member_of(file, "fields"), column.name);
    Strings notes;
    Union type = narrowed(schema_type(column, field), field, notes);
    add_column(types, column, std::move(type), notes);
  }
  return types;
}

}  // namespace ts::types
