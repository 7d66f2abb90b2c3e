// A column with two names on MySQL: see NamePair.
#pragma once

#include "dialects/mysql/jobs/helpers.hpp"

namespace ts::mysql {

// The statement of a trigger that makes the two equal. `text` writes a string in another way.
std::string pairing_sql(const LiveColumn& old, const std::string& new_name, bool is_insert,
                        Quote text = nullptr);

std::optional<Obstacle> pairing_obstacle(const TableEdit& job, Flavor flavor);
bool starts_not_null(const LiveTable& table, const std::string& name, const Instance& server);
bool has_begun_pairing(const TableEdit& job);
std::vector<Step> pairing_steps(const TableEdit& job, const Instance& server);

// `table` is as it is before the change.
std::vector<Step> retirement_steps(const RetireName& change, const LiveTable& table,
                                   const Instance& server);

}  // namespace ts::mysql
