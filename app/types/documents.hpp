// The tables of uniCloud schemas and Mongoose models, under the names that the files give.
#pragma once

#include "app/types/syntax.hpp"
#include "checker/sources.hpp"

namespace ts::types {

// One of the `columns` of an extras file, which has its own name too.
void add_listed_column(TableTypes& types, const DeclaredColumn& column);

TableTypes unicloud_types(const DeclaredTable& table, const Json& file);
TableTypes mongoose_types(const DeclaredTable& table, const Json& file);

}  // namespace ts::types
