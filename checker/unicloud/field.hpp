// One entry of a schema's `properties`.
#pragma once

#include <optional>
#include <string>

#include "checker/documents/collection.hpp"
#include "checker/json.hpp"

namespace ts::unicloud {

void read_field(const Json& json, bool required, documents::Collection& collection);

// Whether its `bsonType` is `name`, or lists it.
bool has_type(const Json& field, std::string_view name);

// Of the column for a `bsonType`; nothing for an unknown one.
std::optional<TypeKind> kind_of_type(std::string_view name);

// Plain values, or objects with `text` and `value`, which a tree nests under `children`.
std::vector<const Json*> values_of_enum(const Json& choices);

// The next two also serve the schema itself, which has the shape of an object field.

// `title`, else `description`; empty if it has neither.
std::string comment_of(const Json& json);

// uniCloud ignores keys that it does not know, so they are no errors here.
void warn_of_unknown_keys(const Json& json, const Strings& known, Findings& findings);

}  // namespace ts::unicloud
