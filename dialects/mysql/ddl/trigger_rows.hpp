// What the rows of a trigger, OLD and NEW, really tell on MySQL and MariaDB.
#pragma once

#include <string>

#include "schema/table/catalog.hpp"

namespace ts::mysql {

// Whether two values of one type differ in any way.
std::string differs_sql(const std::string& a, const std::string& b, const ColumnType& type);

// Whether an UPDATE gives any of the columns another value.
std::string changes_sql(const LiveTable& table, const Strings& columns);

// MariaDB fires AFTER UPDATE also for a row that UPDATE IGNORE has left as it was. This is true
// there: the table still has the OLD values of these columns. It needs a primary key.
std::string is_unwritten_sql(const LiveTable& table, const std::vector<Column>& columns);

// A BEFORE trigger sees NULL in a NOT NULL column, which the server then refuses, or under IGNORE
// or a lax sql_mode turns into this. A trigger must not pass that NULL on: under IGNORE, MySQL
// would drop the row and all that follow it.
std::string zero_sql(const ColumnType& type);

// Whether it has that NULL. MySQL can take IS NULL of such a column for false, without a look.
std::string is_null_sql(const std::string& value);

// For an UPDATE, a zero will not do: across several tables, the servers can show a trigger the NULL
// of another row, or forget to refuse it. So this statement ends the write.
constexpr const char* kNullRefusal =
    "SIGNAL SQLSTATE '23000' SET MESSAGE_TEXT = 'a NOT NULL column cannot be set to NULL';";

// A default that lets an INSERT leave the column out. No literal fits a shape or a vector.
bool has_blank(const ColumnType& type);
Default blank_of(const ColumnType& type);

}  // namespace ts::mysql
