// All that PostgreSQL knows of each kind of object: how it is read, made and dropped.
#pragma once

#include <string_view>

#include "dialects/postgres/ddl/step_list.hpp"

namespace ts::postgres {

// Gives a row for each object of the tables whose numbers stand for {0}: the table's number, the
// kind's noun, the object's name, whether it is valid, and whether it is enforced. It becomes a
// part of another query, so that a kind costs a boot no round trip.
std::string_view objects_query();

bool supports(const TableObject& object);

// The lines that a new table's objects have in its CREATE TABLE.
Strings constraint_lines(const LiveTable& table);

void add_object_steps(const AddObject& change, StepList& steps);
void add_object_steps(const DropObject& change, StepList& steps);

}  // namespace ts::postgres
