// How a copy is compared with its table before it takes that one's place.
#pragma once

#include <string>
#include <string_view>

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

// How the line of a constraint starts in SHOW CREATE TABLE.
constexpr std::string_view kConstraint = "  CONSTRAINT `";

// A table's text, without what differs between equal tables: its name, its next id, the underscores
// of name_in_copy, and the character set that MySQL repeats once a collation has been spelt out.
struct Outline {
  Strings lines{};
  Strings constraints{};  // sorted, each from its name on
};

Outline outline_of(Connection& connection, const std::string& table);

// Whether a row of the copy has the key of one of the table. Each row is given as a prefix, such as
// "OLD.". `copied` has the types of the copy.
std::string same_key_sql(const LiveTable& table, const LiveTable& copied, std::string_view copy_row,
                         std::string_view row);

// Counts the rows that either lacks, or that differ.
RangeCount differing_rows(const LiveTable& table, const LiveTable& copied, const std::string& copy);

// Completes "the copy ...", if it is not the table after an ALTER with these clauses. Constraints
// are not compared.
std::string fault_of_definition(Connection& connection, const Instance& server,
                                const std::string& table, const std::string& copy,
                                const std::string& clauses);

// Those of `tables` that a foreign key of any database points at. Needs the right PROCESS.
Strings referenced_tables(Connection& connection, const Instance& server, const Strings& tables);

// No two constraints of a database can have one name. This is pt-osc's way around that.
std::string name_in_copy(const std::string& constraint);

}  // namespace ts::mysql
