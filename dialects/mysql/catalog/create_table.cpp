#include "dialects/mysql/catalog/create_table.hpp"

#include <algorithm>

#include "dialects/jobs.hpp"
#include "dialects/mysql/ddl/types.hpp"

namespace ts::mysql {
namespace {

// What follows the target's columns in the line of a foreign key.
std::string actions_in(std::string_view line) {
  std::string actions;
  for (const std::string_view word : words_of(line)) {
    if (word == "ON" || !actions.empty()) actions.append(" ").append(word);
  }
  return actions;
}

}  // namespace

std::size_t end_of_word(std::string_view text, std::string_view separators) {
  std::size_t at = 0;
  for (int depth = 0; at < text.size();) {
    if (depth <= 0 && std::ranges::count(separators, text[at]) > 0) break;
    const SqlToken token = first_token(text.substr(at), "mysql");
    depth += token.opens() ? 1 : token.closes() ? -1 : 0;
    at += token.text.size();
  }
  return at;
}

std::string_view line_after(std::string_view definition, const std::string& start) {
  const std::size_t at = definition.find("\n  " + start + " ");
  if (at == definition.npos) return {};
  std::string_view line = definition.substr(at + 3 + start.size());
  line = line.substr(0, line.find('\n'));
  if (line.ends_with(',')) line.remove_suffix(1);
  return line;
}

std::vector<std::string_view> words_of(std::string_view line) {
  std::vector<std::string_view> words;
  while (!line.empty()) {
    const std::size_t end = end_of_word(line, " ");
    if (end > 0) words.push_back(line.substr(0, end));
    line.remove_prefix(std::max<std::size_t>(end, 1));
  }
  return words;
}

Strings show_create_sql(std::string_view table) {
  return {"SET character_set_results = binary", "SHOW CREATE TABLE " + quote(table),
          "SET character_set_results = utf8mb4"};
}

std::string_view column_line(std::string_view definition, std::string_view column) {
  return line_after(definition, quote(column));
}

std::string_view constraint_line(std::string_view definition, std::string_view constraint) {
  return line_after(definition, "CONSTRAINT " + quote(constraint));
}

// An index that has no part cannot be built online: FULLTEXT, SPATIAL, or one on an expression.
void read_parts(std::string_view definition, LiveTable& table) {
  const auto text_of = [&](std::string_view line) { return column_text(line, table, nullptr); };
  for (const Index& index : table.indexes) {
    const std::string_view line =
        line_after(definition, (index.unique ? "UNIQUE KEY " : "KEY ") + quote(index.name));
    if (line.empty() || index.has_expression()) continue;
    table.parts.push_back({ObjectDdl::Kind::Index, index.name, index.columns(), text_of(line)});
  }
  for (const Check& check : table.checks) {
    const ColumnText text = text_of(constraint_line(definition, check.name));
    table.parts.push_back({ObjectDdl::Kind::Check, check.name, text.columns, text});
  }
  for (const ForeignKey& key : table.foreign_keys) {
    table.parts.push_back({.kind = ObjectDdl::Kind::ForeignKey,
                           .name = key.name,
                           .columns = key.columns,
                           .text = {{actions_in(constraint_line(definition, key.name))}}});
    if (!contains(key.target_table, ".")) continue;
    table.job_obstacles.push_back(
        {JobObstacle::Scope::Copy, "its foreign key " + key.name + " leads to another database"});
  }
  for (const std::string_view word :
       words_of(definition.substr(std::min(definition.rfind("\n)"), definition.size())))) {
    if (word != "DATA" && !(word.starts_with("/*!") && contains(word, " TABLESPACE "))) continue;
    table.job_obstacles.push_back(
        {JobObstacle::Scope::Copy, "the table has a place of its own on the disk"});
  }
}

bool has_cascades(std::string_view definition, const LiveTable& table) {
  return has_any(table.foreign_keys, [&](const ForeignKey& key) {
    const std::string actions = actions_in(constraint_line(definition, key.name));
    return contains(actions, " CASCADE") || contains(actions, " SET ");
  });
}

std::optional<std::string_view> clause_in(std::string_view line, std::string_view keyword) {
  const std::vector<std::string_view> words = words_of(line);
  for (std::size_t i = 1; i < words.size(); ++i) {
    if (words[i - 1] != keyword) continue;
    const bool is_enclosed =
        words[i].size() > 1 && words[i].starts_with('(') && words[i].ends_with(')');
    return is_enclosed ? words[i].substr(1, words[i].size() - 2) : words[i];
  }
  return std::nullopt;
}

std::vector<OpaqueClause> settings_in(std::string_view line) {
  std::vector<OpaqueClause> settings;
  for (const std::string_view word : words_of(line)) {
    if (word == "SECONDARY") settings.push_back({"NOT SECONDARY"});
    // INVISIBLE is in the catalog, and MariaDB's COMPRESSED is a part of the type.
    if (word.starts_with("/*!") && !word.ends_with(" INVISIBLE */") &&
        !word.ends_with(" COMPRESSED*/")) {
      settings.push_back({std::string(word)});
    }
  }
  return settings;
}

OnDelete on_delete_in(std::string_view line) {
  const std::vector<std::string_view> words = words_of(line);
  for (std::size_t i = 1; i < words.size(); ++i) {
    if (words[i - 1] != "DELETE") continue;
    const bool sets = words[i] == "SET" && i + 1 < words.size();
    return parse_on_delete(sets ? "SET " + std::string(words[i + 1]) : std::string(words[i]));
  }
  return OnDelete::Restrict;
}

}  // namespace ts::mysql
