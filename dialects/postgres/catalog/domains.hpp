// The types behind domains. A domain may refuse NULL, or give the old rows of a new column a value,
// and an archive can have neither.
#pragma once

#include "dialects/postgres/engine.hpp"

namespace ts::postgres {

std::vector<Domain> read_domains(const Reader& reader);

ColumnType archive_type(const LiveColumn& column, const LiveColumn* own,
                        const std::vector<Domain>& domains);

}  // namespace ts::postgres
