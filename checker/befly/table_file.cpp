#include "checker/befly/table_file.hpp"

#include <fmt/core.h>

#include "checker/befly/types.hpp"

namespace ts::befly {

Fields read_fields(const Json& file, Naming naming, Findings& findings) {
  if (!expect(file, Json::Type::Object, findings) ||
      !check_field_count(file.items.size(), file.origin, findings)) {
    return {};
  }
  Fields fields;
  fields.reserve(file.items.size());
  for (const Json& member : file.items) {
    // The parser has reported a repeated key.
    if (const Json* first = file.find(member.key); first && first != &member) continue;
    if (member.key == "$schema") {
      findings.error(member.key_origin, "unknown_property",
                     "Befly would take `$schema` for a field; name the JSON Schema in your "
                     "editor's settings instead");
      continue;
    }
    Field field = read_field(member, naming, findings);
    if (system_table().column(field.column.name)) {
      findings.error(member.key_origin, "reserved_field",
                     fmt::format("{} gives the column `{}`, which every table has already; remove "
                                 "or rename the field",
                                 shown(member.key), field.column.name));
    } else {
      fields.push_back(std::move(field));
    }
  }
  return fields;
}

DeclaredTable start_table(std::string name, Origin origin) {
  DeclaredTable table = system_table();
  table.name = std::move(name);
  table.origin = origin;
  for (DeclaredColumn& column : table.columns) column.origin = origin;
  for (Index& index : table.indexes) index.origin = origin;
  return table;
}

void add_fields(DeclaredTable& table, Fields fields, Findings& findings) {
  table.columns.reserve(table.columns.size() + fields.size());
  for (Field& field : fields) {
    DeclaredColumn& column = field.column;
    if (const DeclaredColumn* other = table.column(column.name)) {
      const Position position = findings.locate(other->origin);
      findings.error(column.origin, "duplicate_field",
                     fmt::format("the field at {}:{} also gives the column {}; keep one",
                                 position.file, position.line, shown(column.name)));
      continue;
    }
    if (field.unique && column.nullable && !field.gives_default) drop_shared_default(column);
    if (field.index || field.unique) {
      table.indexes.push_back(
          {.parts = {{column.name}}, .unique = field.unique, .origin = column.origin});
    }
    table.columns.push_back(std::move(column));
  }
}

}  // namespace ts::befly
