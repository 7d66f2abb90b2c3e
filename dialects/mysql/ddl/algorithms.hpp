// The lightest way in which MySQL and MariaDB make each change. It is measured on real servers.
#pragma once

#include <cstdint>

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

enum class Algorithm : std::uint8_t { Instant, Inplace, Copy };

// For a change of the Alter phase.
Algorithm algorithm_of(const Change& change, const TableEdit& edit, const Instance& server);

// See Dialect::bug_against. `table` has the change.
std::optional<std::string> bug_against(const Change& change, const LiveTable& table,
                                       const Instance& server);

// Whether the change writes the table anew even when it is made in place.
bool rebuilds_in_place(const Change& change, const LiveTable& table);

// Whether the change is one that MODIFY makes.
bool modifies_column(const Change& change);

// While a check reads a text or blob column of any size but the plain one, MySQL takes every MODIFY
// and RENAME COLUMN for a change of that column's type, and copies the table.
bool copies_to_modify(const LiveTable& table, Flavor flavor);

// MySQL copies the table to add a column with an expression for a default. A text column can
// instead be added bare and then be given its default, and both are instant.
bool is_added_bare(const LiveColumn& column, const LiveTable& table, Flavor flavor);

// Why the old rows cannot be given a new column's default with an UPDATE.
std::optional<Obstacle> fill_obstacle(const LiveTable& table);

// The right that alone keeps the column from being added bare.
std::optional<Obstacle> bare_add_right(const LiveColumn& column, const LiveTable& table,
                                       Flavor flavor);

// Whether the old rows of a column that was added bare lack its default.
bool needs_filling(const LiveColumn& column);

// The integer primary key by which rows are filled in batches; null if there is none.
const LiveColumn* batch_key(const LiveTable& table);

// Whether the rows are safe in pt-online-schema-change, which copies with INSERT IGNORE: it would
// drop a duplicate, and turn a NULL into a zero.
bool is_safe_for_pt_osc(const Change& change);

// Why pt-osc cannot be given the table.
std::optional<Obstacle> pt_osc_obstacle(const LiveTable& table);

// Such an index comes and goes with a hidden column.
bool has_expression(const Index& index);

}  // namespace ts::mysql
