// All that MySQL and MariaDB know of a check: how it is read, made and dropped.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

// A query whose first column is a table's name, and what reads each of its rows.
struct ObjectQuery {
  std::string sql;
  std::function<void(const Rows::Row&, LiveTable&)> read;
};

// It shares the catalog's round trip, and is read after the columns.
ObjectQuery checks_query(const Strings& tables, Flavor flavor);

std::optional<Obstacle> check_obstacle(const Check& check, const LiveTable& table, Flavor flavor);

// As CREATE TABLE has it.
std::string check_sql(const std::string& name, const Check& check);

Strings alter_clauses(const AddCheck& change, Flavor flavor);

// The clause that adds a check of the table under `name`. A live one needs its ObjectDdl.
std::string add_check_sql(const Check& check, const std::string& name, const LiveTable& table);
Strings unparking_clauses(const LiveTable& table);

std::string drop_check_sql(const std::string& name, Flavor flavor);

}  // namespace ts::mysql
