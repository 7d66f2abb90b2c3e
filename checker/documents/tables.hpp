// The steps that need all collections: inferred types, references and the sizes of strings.
#pragma once

#include "checker/documents/collection.hpp"

namespace ts::documents {

// Gives each of the collections' `inferences` its type. The rules of such a field stay unenforced.
void infer_types(Collections& collections);

// Adds the collections to a schema. They may refer to the tables that it has already.
void add_tables(Collections collections, bool soft_references, Schema& schema);

}  // namespace ts::documents
