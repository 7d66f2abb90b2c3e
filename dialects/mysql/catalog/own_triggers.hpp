// Whether the triggers that tablesync has made can still run. Each runs as the account that made
// it, and the server looks at neither that nor its columns before a row sets it off.
#pragma once

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

// Of all the database's triggers: the name, the table, the moment and the body come first.
extern const char* const kDatabaseTriggers;

bool names_lost_column(const std::string& body, const LiveTable& table);

// A managed trigger that does so loses its body, which the server would refuse if a rename made the
// trigger anew from it. It is then replaced like one that was altered.
void set_broken_triggers_aside(Catalog& catalog);

// Sets each pair's `has_triggers`, from the rows of that query.
void find_lost_triggers(Connection& connection, const Instance& server, const Rows& triggers,
                        Catalog& catalog);

// Sets each table's `takeover` and `trigger_fault`, from the same rows.
void read_definers(Connection& connection, const Instance& server, const Rows& triggers,
                   Catalog& catalog);

}  // namespace ts::mysql
