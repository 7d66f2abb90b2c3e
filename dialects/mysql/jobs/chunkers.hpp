// Goes through a MySQL table by ranges of its primary key.
#pragma once

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

// See JobSession.
std::unique_ptr<Chunker> chunker_to_fill(Connection& connection, const FillStep& step,
                                         std::int64_t estimated_rows);
std::unique_ptr<Chunker> chunker_to_compare(Connection& connection, const RangeCount& count,
                                            std::int64_t estimated_rows);

}  // namespace ts::mysql
