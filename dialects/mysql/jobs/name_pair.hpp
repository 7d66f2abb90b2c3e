// A column with two names on MySQL: see NamePair.
#pragma once

#include "dialects/mysql/jobs/helpers.hpp"

namespace ts::mysql {

// The statement of a trigger that makes the two equal. `text` writes a string in another way.
std::string pairing_sql(const LiveColumn& old, const std::string& new_name, bool is_insert,
                        Quote text = nullptr);

Strings remade_pair_triggers(const LiveTable& table, const NamePair& pair);

std::optional<Obstacle> pairing_obstacle(const TableEdit& job, Flavor flavor);
bool starts_not_null(const LiveTable& table, const std::string& name, const Instance& server);
bool has_begun_pairing(const TableEdit& job);
std::vector<Step> pairing_steps(const TableEdit& job, const Instance& server);

// These come in this order, and take the table as it is before the change.

// Gives each mirror of a unique index that goes the place of that one: see index_order.hpp.
std::vector<Step> reordering_steps(const std::vector<RetireName>& changes, const LiveTable& table);

// Takes off the column what only a copy of the table can: checks, and indexes on expressions.
std::vector<Step> releasing_steps(const RetireName& change, const LiveTable& table,
                                  StepOptions options, Flavor flavor);

std::vector<Step> retirement_steps(const RetireName& change, const LiveTable& table,
                                   StepOptions options, const Instance& server);

}  // namespace ts::mysql
