// `diagram`: the declared tables as a Mermaid entity-relationship diagram.
#include <fmt/core.h>

#include "app/checking.hpp"
#include "app/commands/commands.hpp"
#include "checker/ascii.hpp"
#include "schema/lists.hpp"

namespace ts {
namespace {

bool is_alphanumeric(char c) { return ascii::is_letter(c) || ascii::is_digit(c); }

// Mermaid reads directives, HTML, Markdown and formulas even between quotes. It decodes `#60;`
// after all of those, so punctuation that is written that way stays text.
std::string mermaid_string(std::string_view unsafe) {
  const std::string text = one_line(unsafe);
  std::string result = "\"";
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    const bool within_word = i > 0 && is_alphanumeric(text[i - 1]) && is_alphanumeric(text[i + 1]);
    // A line that says "direction TB" anywhere is taken for that statement.
    const bool is_space = c == ' ' && !to_lower(result).ends_with("direction");
    const bool is_plain = is_alphanumeric(c) || !is_ascii({&c, 1}) || is_space || c == ',' ||
                          (within_word && (c == '_' || c == '-' || c == '.'));
    result += is_plain ? std::string(1, c) : fmt::format("#{};", static_cast<int>(c));
  }
  return result + '"';
}

// The name and the type of an attribute cannot be quoted, so they are made to fit.
std::string word(std::string_view text) {
  std::string result;
  for (const char c : text) {
    const bool fits = is_alphanumeric(c) || c == '(' || c == ')' || c == '-';
    if (is_ascii({&c, 1}) || !result.ends_with('_')) result += fits ? c : '_';
  }
  const std::string head = to_lower(result.substr(0, result.find_first_of("()-")));
  const bool is_key_mark = head == "pk" || head == "fk" || head == "uk";
  return is_key_mark || !(ascii::is_letter(result[0]) || result[0] == '_') ? "_" + result : result;
}

std::string attribute(const DeclaredColumn& column, const DeclaredTable& table) {
  const Index* primary = table.primary_key();
  const bool is_primary = primary && primary->has(column.name);
  Strings keys;
  if (is_primary) keys.emplace_back("PK");
  if (table.key_on(column.name)) keys.emplace_back("FK");
  if (!is_primary && table.is_unique({column.name})) keys.emplace_back("UK");

  Strings parts = {word(describe(column.type)), word(column.name)};
  if (!keys.empty()) parts.push_back(join(keys, ", "));
  Strings label;
  if (parts[1] != column.name) label.push_back(column.name);
  if (!column.comment.empty() && column.comment != column.name) label.push_back(column.comment);
  if (!label.empty()) parts.push_back(mermaid_string(join(label, ", ")));
  return fmt::format("    {}\n", join(parts, " "));
}

std::string relation(const ForeignKey& key, const DeclaredTable& table) {
  const bool is_optional = has_any(table.columns, [&](const DeclaredColumn& column) {
    return column.nullable && contains(key.columns, column.name);
  });
  return fmt::format("  {} {}--{} {} : {}\n", mermaid_string(key.target_table),
                     is_optional ? "|o" : "||", table.is_unique(key.columns) ? "o|" : "o{",
                     mermaid_string(table.name), mermaid_string(join(key.columns, ", ")));
}

std::string diagram_of(const Schema& schema) {
  std::string text = "erDiagram\n";
  for (const DeclaredTable& table : schema.tables) {
    text += fmt::format("  {} {{\n", mermaid_string(table.name));
    for (const DeclaredColumn& column : table.columns) text += attribute(column, table);
    text += "  }\n";
  }
  for (const DeclaredTable& table : schema.tables) {
    for (const ForeignKey& key : table.foreign_keys) text += relation(key, table);
  }
  return text;
}

}  // namespace

void run_diagram(CommandContext& context) {
  const auto declared = check_project(context);
  if (declared) context.report.diagram = diagram_of(*declared);
}

}  // namespace ts
