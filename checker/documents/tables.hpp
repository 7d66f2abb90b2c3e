// The last step for collections, which needs all of them: references and the sizes of strings.
#pragma once

#include "checker/documents/collection.hpp"

namespace ts::documents {

// Adds the collections to a schema. They may refer to the tables that it has already.
void add_tables(Collections collections, bool soft_references, Schema& schema);

}  // namespace ts::documents
