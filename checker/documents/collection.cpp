#include "checker/documents/collection.hpp"

#include <fmt/core.h>

#include "checker/naming.hpp"
#include "schema/lists.hpp"

namespace ts::documents {

ColumnType id_type() { return {TypeKind::Varchar, 64}; }

ColumnType text_type() { return {TypeKind::Text, kMediumText}; }

bool can_index(const ColumnType& type) {
  return type.kind != TypeKind::Json && type.kind != TypeKind::Binary;
}

Collection::Collection(std::string_view name, Origin origin, Findings& findings)
    : table{{.name = replace_all(snake_case(name), ".", "_")}, origin}, findings_(&findings) {
  check_name(table.name, origin, findings);
  const std::string id(kIdField);
  table.columns.push_back({{.name = id, .type = id_type()}, origin});
  table.columns.front().ids_of = table.name;
  table.indexes.push_back({.parts = {{id}}, .unique = true, .primary = true, .origin = origin});
}

void Collection::add_column(DeclaredColumn column) {
  check_name(column.name, column.origin, findings());
  if (column.name == kIdField) {
    if (!can_index(column.type)) {
      findings().error(column.origin, "invalid_key",
                       "`_id` is the primary key; make it a string or a number");
    }
    if (column.type.kind == TypeKind::Text) column.type = id_type();
    column.nullable = false;
    column.ids_of = table.name;
    table.columns.front() = std::move(column);
    return;
  }
  const DeclaredColumn* duplicate = find_first(table.columns, [&](const DeclaredColumn& c) {
    return equal_ignoring_case(c.name, column.name);
  });
  // The parser has reported a key that is repeated exactly.
  if (duplicate && duplicate->name != column.name) {
    findings().error(column.origin, "duplicate_field",
                     fmt::format("{} and {} are one column to MySQL and SQLite; rename one",
                                 shown(duplicate->name), shown(column.name)));
  }
  table.columns.push_back(std::move(column));
}

void Collection::note_reference(const std::string& name, const std::string& target_table,
                                std::string_view target_column) {
  if (target_column == kIdField && name != kIdField) table.column(name)->ids_of = target_table;
}

void Collection::add_check(const std::string& label, Expression condition, Origin origin) {
  std::string name = label;
  for (int count = 2; find_named(table.checks, name); ++count) {
    name = label + std::to_string(count);
  }
  table.checks.push_back({name, std::move(condition), origin});
}

std::string Collection::why_not_indexed(const IndexKey& key) const {
  if (key.direction != "1" && key.direction != "-1") {
    return fmt::format("a {} index has no equal in SQL", shown(key.direction));
  }
  if (const DeclaredColumn* column = table.column(key.path)) {
    if (can_index(column->type)) return "";
    return fmt::format("{} is a {} column", shown(key.path), describe(column->type));
  }
  if (contains(key.path, ".")) return fmt::format("{} is a nested path", shown(key.path));
  return fmt::format("no field {} is declared", shown(key.path));
}

void Collection::add_index(const std::vector<IndexKey>& keys, bool unique, Origin origin) {
  Index index{.unique = unique, .origin = origin};
  for (const IndexKey& key : keys) {
    if (const std::string reason = why_not_indexed(key); !reason.empty()) {
      return note(key.path, "index",
                  fmt::format("no {}index is made: {}", unique ? "unique " : "", reason), origin);
    }
    if (index.has(key.path)) continue;
    index.parts.push_back({key.path, key.direction == "-1"});
  }
  if (index.parts.empty() || index.columns() == table.primary_key()->columns()) return;
  Index* same = find_first(table.indexes, [&](const Index& i) { return i.same_keys(index); });
  if (!same) return table.indexes.push_back(std::move(index));
  same->unique = same->unique || unique;
}

void Collection::make_nullable(const Json& fields) {
  if (!expect(fields, Json::Type::Array, findings())) return;
  for (const Json& name : fields.items) {
    if (!expect(name, Json::Type::String, findings())) continue;
    DeclaredColumn* column = table.column(name.text);
    if (column && column->name != kIdField) {
      column->nullable = true;
    } else {
      findings().error(name.origin, "unknown_field",
                       fmt::format("the table has no field {} that can be NULL", shown(name.text)));
    }
  }
}

void Collection::note(std::string path, std::string rule, std::string message,
                      Origin origin) const {
  findings().note({origin, table.name, std::move(path), std::move(rule), std::move(message)});
}

}  // namespace ts::documents
