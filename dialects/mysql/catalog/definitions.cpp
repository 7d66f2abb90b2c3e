// What SHOW CREATE TABLE adds to the catalog, for a table that has a spec or is being pulled.
#include <fmt/core.h>

#include "dialects/mysql/catalog/create_table.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "schema/sql/fragment.hpp"

namespace ts::mysql {
namespace {

// It may stand in any index of InnoDB's, and means nothing there.
constexpr std::string_view kUsualMethod = " USING BTREE";

// The parentheses that follow `opening` in a line, without them. Empty if there are none.
std::string enclosed_after(std::string_view line, std::string_view opening) {
  while (!line.empty() && !line.starts_with(opening)) {
    line.remove_prefix(std::max<std::size_t>(end_of_word(line, " "), 1));
  }
  if (line.empty()) return "";
  line.remove_prefix(opening.size());
  return std::string(
      unwrapped(unwrapped(line.substr(0, end_of_word(line, " ")), "mysql"), "mysql"));
}

void read_form(std::string_view line, LiveColumn& column, LiveTable& table) {
  column.formula = enclosed_after(line, " GENERATED ALWAYS AS ");
  column.is_virtual = contains(line, ") VIRTUAL");
  append(table.unnamed_checks, column.checks);
  for (const OpaqueClause& setting : settings_in(line)) {
    table.opaque.push_back(fmt::format("{} of {}", setting.sql, column.name));
  }
  if (column.invisible) table.opaque.push_back("INVISIBLE of " + column.name);
}

void read_clause(std::string_view definition, Index& index) {
  std::string_view line;
  if (index.primary) {
    line = line_after(definition, "PRIMARY KEY");
  } else if (!(line = line_after(definition, "FULLTEXT KEY " + quote(index.name))).empty()) {
    index.method = IndexMethod::Fulltext;
  } else if (!(line = line_after(definition, "SPATIAL KEY " + quote(index.name))).empty()) {
    index.method = IndexMethod::Spatial;
  } else {
    line = line_after(definition, (index.unique ? "UNIQUE KEY " : "KEY ") + quote(index.name));
  }
  // An option that came with a later version stands in a comment that names the version.
  Strings words;
  for (std::string_view word : words_of(line)) {
    if (word.starts_with("/*!") && word.ends_with("*/") && contains(word, " ")) {
      word = trim(word.substr(0, word.size() - 2).substr(word.find(' ')));
    }
    words.emplace_back(word);
  }
  if (words.size() > 2 && " " + words[1] + " " + words[2] == kUsualMethod) {
    words.erase(words.begin() + 1, words.begin() + 3);
  }
  index.clause = join(words, " ");
}

void read_table_options(std::string_view definition, LiveTable& table) {
  const std::size_t end = definition.rfind("\n) ");
  if (end == definition.npos) return;
  for (const std::string_view word : words_of(definition.substr(end + 2))) {
    static const Strings known = {"CHARSET", "COLLATE", "COMMENT", "AUTO_INCREMENT"};
    const std::string_view name = word.substr(0, word.find('='));
    const bool is_option = name.size() < word.size() && sql_tokens(name, "mysql").size() == 1;
    if (is_option && !contains(known, name) && word != "ENGINE=InnoDB" &&
        word != "ROW_FORMAT=DYNAMIC") {
      table.opaque.emplace_back(word);
    }
    if (word == "VERSIONING") table.opaque.emplace_back("WITH SYSTEM VERSIONING");
  }
}

void read_definition(std::string_view definition, std::string_view engine, LiveTable& table) {
  for (LiveColumn& column : table.columns) {
    read_form(column_line(definition, column.name), column, table);
  }
  for (Index& index : table.indexes) read_clause(definition, index);
  for (ForeignKey& key : table.foreign_keys) {
    key.rules = rules_in(constraint_line(definition, key.name), engine);
  }
  for (Check& check : table.checks) {
    if (!check.enforced) continue;
    check.condition = {Expression::Kind::Sql,
                       enclosed_after(constraint_line(definition, check.name), " CHECK ")};
  }
  read_table_options(definition, table);
}

}  // namespace

void read_definitions(Connection& connection, const Instance& server,
                      const std::vector<LiveTable*>& tables) {
  const Strings each = show_create_sql("");
  Strings statements = {each.front()};
  for (const LiveTable* table : tables) statements.push_back(show_create_sql(table->name).at(1));
  statements.push_back(each.back());
  const std::vector<Rows> results = connection.run(statements);
  for (std::size_t i = 0; i < tables.size(); ++i) {
    read_definition(results.at(i).first().view(1),
                    server.flavor == Flavor::Mysql ? "mysql" : "mariadb", *tables[i]);
  }
}

}  // namespace ts::mysql
