// All that MySQL and MariaDB know of each kind of object: how it is read, made and dropped.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

// A query whose first column is a table's name, and what reads each of its rows.
struct ObjectQuery {
  std::string sql;
  std::function<void(const Rows::Row&, LiveTable&)> read;
};

// They share the catalog's round trip, and are read after the columns.
std::vector<ObjectQuery> object_queries(const Strings& tables, Flavor flavor);

bool supports(const TableObject& object);
std::optional<Obstacle> object_obstacle(const TableObject& object, const LiveTable& table,
                                        Flavor flavor);

// The lines that a new table's objects have in its CREATE TABLE.
Strings constraint_lines(const LiveTable& table);

// An object that is in CREATE TABLE joins the ALTER of the table's other changes, with these.
Strings alter_clauses(const AddObject& change, Flavor flavor);

// The steps that a change has to itself.
std::vector<Step> object_steps(const AddObject& change, const TableEdit& edit, StepOptions options,
                               Flavor flavor);
std::vector<Step> object_steps(const DropObject& change, const TableEdit& edit, StepOptions options,
                               Flavor flavor);

// The clause that adds a check of the table under `name`. A live one needs its Part.
std::string add_check_sql(const TableObject& check, const std::string& name,
                          const LiveTable& table);
Strings unparking_clauses(const LiveTable& table);

std::string drop_check_sql(const std::string& name, Flavor flavor);

}  // namespace ts::mysql
