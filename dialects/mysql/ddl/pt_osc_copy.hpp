// The copy of a table that pt-online-schema-change fills. pt-osc is not trusted: it gets no table
// that it is known to misread, and tablesync itself compares the copy and puts it in place.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "dialects/mysql/ddl/table_copy.hpp"

namespace ts::mysql {

// The tables that pt-osc fills for us start with this, which marks them and their triggers.
constexpr std::string_view kPtOscCopy = "_tablesync_copy_";

// Why pt-osc would not repeat this CREATE TABLE statement faithfully.
std::optional<Obstacle> pt_osc_text_obstacle(std::string_view definition);

// See Session.
void verify_copy(Connection& connection, const Instance& server, const std::string& table,
                 const PtOscStep& step);
void swap_copy(Connection& connection, const std::string& table, const PtOscStep& step);
void clear_copies(Connection& connection, const Instance& server);

}  // namespace ts::mysql
