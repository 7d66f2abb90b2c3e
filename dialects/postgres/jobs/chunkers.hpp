// Goes through a PostgreSQL table by its pages, which needs no key and no index.
#pragma once

#include "dialects/postgres/engine.hpp"

namespace ts::postgres {

std::unique_ptr<Chunker> chunker_to_fill(const Reader& reader, const FillStep& step);

}  // namespace ts::postgres
