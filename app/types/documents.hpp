// The tables of uniCloud schemas and Mongoose models, under the names that the files give.
#pragma once

#include "app/types/syntax.hpp"
#include "checker/sources.hpp"

namespace ts::types {

TableTypes unicloud_types(const DeclaredTable& table, const Json& file);
TableTypes mongoose_types(const DeclaredTable& table, const Json& file);

}  // namespace ts::types
