// How a shadow column and the clones of its indexes take the places of the originals.
//
// From MySQL 8.0.29 on, InnoDB's dictionary says where in a row each column is stored. An INPLACE
// ALTER that exchanges two columns' names, and is not instant because it does more than that,
// leaves those positions with the names. Reads are right until the table is next loaded, and
// garbage from then on. 8.0.33, 8.4.2 and 9.6.0 do so, and 9.7.4 does not. We know of no number for
// this bug.
#pragma once

#include <string>
#include <vector>

#include "dialects/mysql/ddl/algorithms.hpp"

namespace ts::mysql {

std::string clone_name(const std::string& job, const std::string& index);

// For an ALTER that exchanges columns' names, and does nothing else.
Algorithm exchange_algorithm(const LiveTable& table, const Instance& server);

// The counterpart of one of the table's columns. Empty for any but a shadow that is swapped.
std::string swapped_column(const LiveColumn& shadow, const LiveTable& table);

// Gives their counterparts to the clones of a job that has stopped right after its swap.
void note_unplaced_clones(LiveTable& table);

// The statements that put each clone with a counterpart in that one's place. They belong under a
// lock.
Strings placing_sql(const LiveTable& table, const std::vector<Helper>& helpers);

// Earlier releases swapped in the faulty way, and did not mark the old column as filled. For a job
// that they left there, these statements put the positions right, and rename the helper columns so
// that it happens once. They belong under a lock, after the triggers are gone.
Strings mending_sql(const LiveTable& table, std::vector<Helper>& helpers, const Instance& server);

// Splits the faulty swap of one of their saved plans. Any other step stays as it is.
void make_swap_sound(Step& step, const LiveTable& table, const Instance& server);

}  // namespace ts::mysql
