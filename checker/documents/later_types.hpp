// The types that only a new column gets. A table is laid out without them first, so that one from
// before stays in sync: each such column accepts the type that it had.
#pragma once

#include "checker/documents/collection.hpp"

namespace ts::documents {

// Gives each of the collections' `inferences` its type. The rules of such a field stay unenforced.
void infer_types(Collections& collections);

// Once the strings have their sizes: makes the ids, and the keys to them, as long as there is room.
void lengthen_ids(Collection& collection);

}  // namespace ts::documents
