// All that SQLite knows of each kind of object: how it is read, made and dropped.
#pragma once

#include <string>

#include "dialects/common.hpp"
#include "dialects/sqlite/catalog/create_table.hpp"

namespace ts::sqlite {

// Takes the tables as read_catalog has them, and the parsed CREATE TABLE of each that has a CHECK.
void read_objects(Connection& connection, const std::vector<TableDefinition>& definitions,
                  Catalog& catalog);

bool supports(const TableObject& object);

// The line of an object that is in CREATE TABLE. A rebuild adds and drops such objects.
std::string constraint_line(const TableObject& object, const LiveTable& table,
                            const std::function<std::string(const std::string&)>& respell);

// The statements that a change has to itself. They run once the table has its new shape.
Strings object_sql(const AddObject& change, const TableEdit& edit);
Strings object_sql(const DropObject& change);

}  // namespace ts::sqlite
