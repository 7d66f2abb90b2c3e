// A faster way to MariaDB's catalog. information_schema opens a table anew for each of five
// queries, and SHOW CREATE TABLE once. Its text is read only for a plain table: one that has
// nothing but what tablesync itself creates.
#pragma once

#include <optional>

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

// Gives what information_schema would, or nothing if a single word is not of a plain table.
std::optional<LiveTable> parse_plain_table(std::string_view definition);

struct PlainTables {
  std::vector<LiveTable> tables{};
  Strings others{};  // the names that are left to information_schema, with the helper tables
  Strings all_names{};
};

constexpr std::string_view kAllTableNames =
    "SELECT TABLE_NAME FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE()";

// Takes one round trip. Half of a long list goes to a second connection, or else takes another.
PlainTables read_plain_tables(Connection& connection, const Strings& names);

}  // namespace ts::mysql
