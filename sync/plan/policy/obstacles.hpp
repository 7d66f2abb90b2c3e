// What forbids a change on every engine. Dialects know the rest.
#pragma once

#include <optional>
#include <string>

#include "sync/plan/policy/row_checks.hpp"

namespace ts {

// The first of all that forbids it, the rows aside. `table` is as it is just before the change.
std::optional<Obstacle> obstacle_of(const Change& change, const LiveTable& table,
                                    const Dialect& dialect);

// `target` is as the plan leaves it, and null if it will not exist.
std::optional<Obstacle> target_obstacle(const ForeignKey& key, const LiveTable& table,
                                        const LiveTable* target, const Dialect& dialect);

// Why the database cannot store a name, a default or a comment.
std::optional<Obstacle> encoding_obstacle(std::string_view text, const Dialect& dialect);

// The same for all that a column or a check says, other than in comments.
std::optional<Obstacle> encoding_obstacle(const LiveTable& table, const Dialect& dialect);

// The script that removes it. Empty if SQL cannot.
std::string fix_of(const Obstacle& obstacle, const Dialect& dialect);

std::optional<Obstacle> missing_column(const Strings& columns, const LiveTable& table);

// The expressions that it has as SQL.
Strings sql_in(const Change& change, std::string_view engine);

// `extensions` are those that the run installs, and that may bring the function.
std::optional<Obstacle> missing_function(const Change& change, const Strings& extensions,
                                         const Dialect& dialect, const RowCounter& counter);

// The report of an obstacle to the whole table, whose message starts with `lead`.
Held held_by(const Obstacle& why, const std::string& table, std::string_view lead,
             const Dialect& dialect);

}  // namespace ts
