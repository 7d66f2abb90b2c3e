// The two files that describe a uniCloud collection.
#pragma once

#include "checker/documents/collection.hpp"
#include "checker/json.hpp"

namespace ts::unicloud {

// What a NAME.schema.json has under its `schema` key, or else the whole file.
const Json& schema_in(const Json& file);

// NAME.schema.json
void read_schema(const Json& file, documents::Collection& collection);

// NAME.index.json, once the schema is read.
void read_indexes(const Json& file, documents::Collection& collection);

}  // namespace ts::unicloud
