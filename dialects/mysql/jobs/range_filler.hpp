// Goes through a MySQL table by ranges of its primary key.
#pragma once

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

std::unique_ptr<Filler> make_range_filler(Connection& connection, const FillStep& step);

}  // namespace ts::mysql
