// A table's types, for each format of its file.
#pragma once

#include "app/types/syntax.hpp"
#include "checker/naming.hpp"
#include "checker/sources.hpp"

namespace ts::types {

// As Befly's database helpers return it, and as `insData` takes it. Where Befly is not installed,
// an entry of `columns` keeps its own name.
TableTypes befly_types(const DeclaredTable& table, Naming naming, bool has_befly, Sources& sources);

// One of the `columns` of an extras file, which has its own name too.
void add_listed_column(TableTypes& types, const DeclaredColumn& column);

// Under the names that the files give.
TableTypes unicloud_types(const DeclaredTable& table, const Json& file);
TableTypes mongoose_types(const DeclaredTable& table, const Json& file);

}  // namespace ts::types
