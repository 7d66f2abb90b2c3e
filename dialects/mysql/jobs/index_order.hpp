// An index that a job builds comes last among its like. That matters most for unique ones: an
// upsert that meets two of them changes the row of the first.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "schema/table/catalog.hpp"

namespace ts::mysql {

using Indexes = std::vector<const Index*>;

// Puts the parts of the indexes in the order of the table's SHOW CREATE TABLE.
void sort_parts(std::string_view definition, LiveTable& table);

// Those that ADD INDEX can make again, in the server's order.
Indexes restatable_indexes(const LiveTable& table);

// Its ADD clause, under another name and with other columns if need be.
std::string add_index_sql(const Index& index, const LiveTable& table, const std::string& name,
                          const ColumnSql& column);

// Of the unique ones, or of the others: the first that passes the test, and all after it.
Indexes from_first(const Indexes& indexes, bool unique,
                   const std::function<bool(const Index&)>& test);

}  // namespace ts::mysql
