#include "app/types/module.hpp"

#include <fmt/core.h>

#include <map>
#include <set>

#include "app/types/befly.hpp"
#include "app/types/documents.hpp"

namespace ts::types {
namespace {

constexpr std::string_view kPreamble = R"( Do not edit.

export type JsonValue = string | number | boolean | null | JsonObject | JsonValue[];
export type JsonObject = { [key: string]: JsonValue | undefined };
)";

// Not an interface, which Befly's `Record<string, SqlValue>` would not take.
std::string declaration(const std::string& name, Strings notes, std::string purpose,
                        const Properties& properties) {
  notes.push_back(std::move(purpose));
  return fmt::format("\n{}export type {} = {};\n", comment_of(notes), name, object_of(properties));
}

TableTypes types_of(const DeclaredTable& table, const Findings& findings, Naming naming) {
  Sources sources(findings);
  const FileFormat format = sources.format_of(table);
  if (format == FileFormat::Unicloud) return unicloud_types(table, sources.file_at(table.origin));
  if (format == FileFormat::Mongoose) return mongoose_types(table, sources.file_at(table.origin));
  return befly_types(table, naming, sources);
}

}  // namespace

std::string module_of(const Project& project, Naming naming) {
  // By name, so that moving a file does not make the types stale.
  std::map<std::string_view, const DeclaredTable*> tables;
  for (const DeclaredTable& table : project.schema.tables) {
    if (table.archive_of.empty()) tables.emplace(table.name, &table);
  }

  std::string text = fmt::format("{}{}", kGeneratedMark, kPreamble);
  std::set<std::string> taken;
  for (const auto& [name, table] : tables) {
    if (to_lower(name) == name) taken.insert(type_name(name));
  }
  for (const auto& [name, table] : tables) {
    // Only a name with capitals can give that of another table's type.
    std::string stem = type_name(name);
    while (to_lower(name) != name && !taken.insert(stem).second) stem += '$';
    const TableTypes types = types_of(*table, project.findings, naming);
    // No global type that is used here, and no name of the other kind, has these endings.
    text += declaration(stem + "Row", types.notes, fmt::format("A row of {}.", name), types.row);
    text += declaration(stem + "Insert", types.notes, fmt::format("A new row of {}.", name),
                        types.insert);
  }
  return text;
}

}  // namespace ts::types
