// Where a uniCloud collection's file has its schema.
#pragma once

#include "checker/json.hpp"

namespace ts::unicloud {

// What a NAME.schema.json has under its `schema` key, or else the whole file.
inline const Json& schema_in(const Json& file) {
  const Json* wrapped = file.find("properties") ? nullptr : file.find("schema");
  return wrapped ? *wrapped : file;
}

}  // namespace ts::unicloud
