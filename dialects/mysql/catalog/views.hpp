// The views that may read a database's tables. MySQL lists no columns for them, only their text.
#pragma once

#include <string>
#include <vector>

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

struct View {
  std::string database;
  std::string name;
  std::string sql;           // empty for an account that may not read it
  bool is_abridged = false;  // the text leaves out the database of our own tables

  // With its database, if that is another.
  std::string label(const Instance& server) const;
  bool reads(const LiveTable& table, const Instance& server) const;
};

// `databases` completes "TABLE_SCHEMA ...".
std::string views_query(std::string_view databases);

// Takes that query's rows.
std::vector<View> read_views(Connection& connection, const Instance& server, const Rows& rows);

}  // namespace ts::mysql
