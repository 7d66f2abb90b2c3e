#include "dialects/mysql/ddl/table_copy.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "dialects/mysql/catalog/create_table.hpp"
#include "dialects/mysql/catalog/garbled.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "schema/lists.hpp"
#include "schema/names.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

void erase_word(std::string& line, std::size_t at, std::string_view start) {
  line.erase(at, line.find(' ', at + start.size()) - at);
}

bool becomes_text(const std::string& column, const LiveTable& table, const LiveTable& copied) {
  return copied.column(column)->type.is_string() && !table.column(column)->type.is_string();
}

}  // namespace

Outline outline_of(Connection& connection, const std::string& table) {
  const std::string text = connection.run(show_create_sql(table)).front().first().text(1);
  Outline outline;
  for (std::string line : split(text.substr(text.find('\n') + 1), '\n')) {
    if (line.ends_with(',')) line.pop_back();
    if (line.starts_with(kConstraint)) {
      outline.constraints.emplace_back(
          bare_name(std::string_view(line).substr(kConstraint.size())));
      continue;
    }
    const std::string_view word = line.starts_with(')') ? " AUTO_INCREMENT=" : " CHARACTER SET ";
    const std::size_t at = line.find(word);
    if (at < line.find(" COMMENT") && (line.starts_with(')') || contains(line, " COLLATE "))) {
      erase_word(line, at, word);
    }
    outline.lines.push_back(std::move(line));
  }
  std::ranges::sort(outline.constraints);
  return outline;
}

// A string and a number would be compared as two DOUBLEs, and with no index.
std::string same_key_sql(const LiveTable& table, const LiveTable& copied, std::string_view copy_row,
                         std::string_view row) {
  return join(table.primary_key()->columns(), " AND ", [&](const std::string& name) {
    return format(fmt::runtime(becomes_text(name, table, copied) ? "{1}{0} = CONCAT({2}{0})"
                                                                 : "{1}{0} = {2}{0}"),
                  quote(name), copy_row, row);
  });
}

// One statement reads both tables as of one moment, and locks no row.
RangeCount differing_rows(const LiveTable& table, const LiveTable& copied,
                          const std::string& copy) {
  const Strings keys = texts_of(table.primary_key()->columns(), quote);
  Strings same_values;
  for (const LiveColumn& column : table.columns) {
    const std::string name = quote(column.name);
    same_values.push_back(
        equality_sql("new." + name, copied.column(column.name)->type, "old." + name, column.type));
  }
  // Only USING lets a range name the key with no table before it, and a converted key has no
  // ranges.
  const auto is_converted = [&](const std::string& name) {
    return becomes_text(name, table, copied);
  };
  const std::string by_key = has_any(table.primary_key()->columns(), is_converted)
                                 ? "ON " + same_key_sql(table, copied, "new.", "old.")
                                 : format("USING ({})", join(keys, ", "));
  return {quote(table.name),
          keys,
          {format("SELECT COUNT(*) - COALESCE(SUM({}), 0)\n  + GREATEST((SELECT COUNT(*) FROM {} "
                  "FORCE INDEX (PRIMARY) WHERE ",
                  join(same_values, "\n  AND "), quote(copy)),
           format(") - COUNT(*), 0)\nFROM {} AS old FORCE INDEX (PRIMARY)\n  LEFT JOIN {} AS new "
                  "{} WHERE ",
                  quote(table.name), quote(copy), by_key),
           ""}};
}

// The server itself shows what the change should give, on a CREATE TABLE ... LIKE of the table.
std::string fault_of_definition(Connection& connection, const Instance& server,
                                const std::string& table, const std::string& copy,
                                const std::string& clauses) {
  const std::string model = copy + "_model";
  connection.run({"DROP TABLE IF EXISTS " + quote(model),
                  format("CREATE TABLE {} LIKE {}", quote(model), quote(table)),
                  format("ALTER TABLE {} {}, ALGORITHM=COPY", quote(model), clauses)});
  const Catalog catalog = read_catalog(connection, server, {model, copy});
  const Strings declared = outline_of(connection, model).lines;
  connection.run({"DROP TABLE " + quote(model)});
  if (!std::ranges::is_permutation(outline_of(connection, copy).lines, declared)) {
    return "has other columns, indexes or options than it should";
  }
  // The text shows `?` for an emoji. It has all that a copy keeps of a FLOAT's default.
  const auto is_same = [](const LiveColumn& a, const LiveColumn& b) {
    return a.name == b.name && (is_short_float(a.type) || a.default_value == b.default_value);
  };
  return std::ranges::equal(catalog.tables.at(0).columns, catalog.tables.at(1).columns, is_same)
             ? ""
             : "has other defaults";
}

// InnoDB's own list has the keys of tables that the account has no right to. MariaDB writes the
// names there as it does those of its files.
Strings referenced_tables(Connection& connection, const Instance& server, const Strings& tables) {
  if (tables.empty()) return {};
  Strings queries;
  for (const std::string& table : tables) {
    const std::string name = text_sql(server.folds_table_names ? to_lower(table) : table);
    queries.push_back(
        server.flavor == Flavor::Mysql
            ? format("SELECT COUNT(*) FROM information_schema.INNODB_FOREIGN WHERE REF_NAME = "
                     "CONCAT(DATABASE(), '/', {})",
                     name)
            : format("SELECT COUNT(*) FROM information_schema.INNODB_SYS_FOREIGN WHERE REF_NAME = "
                     "CONCAT(BINARY CONVERT(DATABASE() USING filename), '/', BINARY CONVERT({} "
                     "USING filename))",
                     name));
  }
  const std::vector<Rows> counts = connection.run(queries);
  Strings referenced;
  for (std::size_t i = 0; i < tables.size(); ++i) {
    if (counts.at(i).first().number(0) > 0) referenced.push_back(tables[i]);
  }
  return referenced;
}

std::string name_in_copy(const std::string& constraint) {
  return constraint.starts_with("__") ? constraint.substr(2) : "_" + constraint;
}

}  // namespace ts::mysql
