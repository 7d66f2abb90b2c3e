#include "checker/documents/tables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "checker/references.hpp"
#include "schema/lists.hpp"

namespace ts::documents {
namespace {

// The limits are MySQL's, the tightest. All engines get the same sizes, so that rows can move.
constexpr std::int64_t kBytesPerCharacter = 4;
constexpr std::int64_t kKeyBytes = 3072;
constexpr std::int64_t kRowBytes = 65'000;      // of 65,535; the rest is for the row's header
constexpr std::int64_t kPageBytes = 7900;       // of MySQL's 8,126; the rest is for the header
constexpr std::int64_t kLongestInPage = 255;    // a longer column can move out of the page
constexpr std::int64_t kPointerBytes = 41;      // what it leaves behind at most
constexpr std::int64_t kIndexedString = 255;    // characters, where the file gives no length
constexpr std::int64_t kLongestVarchar = 2048;  // characters; text takes less of the row
constexpr std::int64_t kIdLength = 255;         // characters, where there is room

using Tables = std::map<std::string_view, const DeclaredTable*>;

std::int64_t stored_bytes(const ColumnType& type) {
  if (type.kind == TypeKind::Varchar) return type.size * kBytesPerCharacter;
  return type.kind == TypeKind::Decimal ? 32 : 12;
}

std::int64_t row_bytes(const DeclaredColumn& column) { return stored_bytes(column.type) + 2; }

bool gives_length(const DeclaredTable& table, const DeclaredColumn& column) {
  return find_named(table.checks, column.name + "_max_length") != nullptr;
}

bool is_indexed(const DeclaredTable& table, const DeclaredColumn& column) {
  return has_any(table.indexes, [&](const Index& i) { return i.has(column.name); });
}

void bound_indexed_strings(DeclaredTable& table) {
  for (DeclaredColumn& column : table.columns) {
    if (column.type.kind == TypeKind::Text && is_indexed(table, column)) {
      column.type = {TypeKind::Varchar, kIndexedString};
    }
  }
}

// Gives the column the type that a foreign key needs, or says why there can be none.
std::string adapt_to_target(const DeclaredTable& table, DeclaredColumn& column,
                            const Link& reference, const Tables& tables) {
  if (reference.target_table.empty() || reference.target_column.empty()) {
    return fmt::format("`{}` must name a table and a field, such as \"users._id\"", reference.rule);
  }
  const auto found = tables.find(reference.target_table);
  if (found == tables.end()) {
    return fmt::format("no file declares {}", shown(reference.target_table));
  }
  const std::string name = shown(reference.target_table + "." + reference.target_column);
  const DeclaredColumn* target = found->second->column(reference.target_column);
  if (!target) return fmt::format("there is no field {}", name);
  if (target->accepts.earlier) return fmt::format("{} has no `bsonType`", name);
  if (target == &column) return "it refers to itself";
  if (!found->second->is_unique({target->name})) return fmt::format("{} has no unique index", name);

  const bool takes_type =
      column.type.is_string()
          ? target->type.kind == TypeKind::Varchar && !gives_length(table, column)
          : column.type.kind == TypeKind::Integer && target->type.kind == TypeKind::Integer;
  if (takes_type) column.type = target->type;
  if (types_agree(column.type, target->type)) return "";
  return fmt::format("it is {}, and {} is {}", describe(column.type), name, describe(target->type));
}

void link(Collection& collection, const Link& reference, const Tables& tables, bool is_soft) {
  DeclaredTable& table = collection.table;
  DeclaredColumn& column = *table.column(reference.column);
  std::string obstacle = adapt_to_target(table, column, reference, tables);
  if (is_soft) {
    table.has_soft_references = true;
    return collection.note(column.name, reference.rule,
                           "with soft references, the value need match no row", reference.origin);
  }
  if (obstacle.empty() && column.default_value == Default::literal("")) {
    obstacle = "its default, the empty string, would match no row";
  }
  if (obstacle.empty()) {
    table.foreign_keys.push_back({.columns = {column.name},
                                  .target_table = reference.target_table,
                                  .target_columns = {reference.target_column},
                                  .origin = reference.origin});
    return;
  }
  const std::string message =
      fmt::format("{} gets an index and no foreign key: {}", shown(column.name), obstacle);
  collection.findings().warning(reference.origin, "reference_not_enforced", message);
  collection.note(column.name, reference.rule, message, reference.origin);
}

// Short strings keep their length, and the long ones share what is left of the key.
void fit_key(DeclaredTable& table, const Index& index, Findings& findings) {
  std::vector<DeclaredColumn*> strings;
  std::int64_t room = kKeyBytes;
  for (const std::string& name : index.columns()) {
    DeclaredColumn* column = table.column(name);
    if (column->type.is_string()) {
      strings.push_back(column);
    } else {
      room -= stored_bytes(column->type);
    }
  }
  std::ranges::stable_sort(strings, {}, [](const DeclaredColumn* c) { return c->type.size; });
  auto left = static_cast<std::int64_t>(strings.size());
  for (DeclaredColumn* column : strings) {
    const std::int64_t share = std::max<std::int64_t>(room / kBytesPerCharacter / left--, 1);
    if (column->type.size > share && gives_length(table, *column)) {
      findings.warning(column->origin, "index_limits_length",
                       fmt::format("{} holds only {} characters, to fit the {}; lower `maxLength`",
                                   shown(column->name), share, describe(index)));
    }
    column->type.size = std::min(column->type.size, share);
    room -= stored_bytes(column->type);
  }
}

std::int64_t page_bytes(const DeclaredColumn& column) {
  const bool is_long = column.type.kind == TypeKind::Text || !can_index(column.type) ||
                       stored_bytes(column.type) > kLongestInPage;
  return is_long ? kPointerBytes : row_bytes(column);
}

// Makes text of the costliest strings until all columns fit `limit`. Checks keep their lengths.
void fit_row(DeclaredTable& table, std::int64_t limit,
             std::int64_t (*cost)(const DeclaredColumn&)) {
  std::int64_t total = 0;
  std::vector<DeclaredColumn*> strings;
  for (DeclaredColumn& column : table.columns) {
    total += cost(column);
    if (column.type.kind == TypeKind::Varchar && cost(column) > kPointerBytes &&
        !is_indexed(table, column)) {
      strings.push_back(&column);
    }
  }
  // Among equals the last goes first, so that a new field at the end leaves the old ones alone.
  std::ranges::stable_sort(strings, {}, [&](const DeclaredColumn* c) { return cost(*c); });
  for (; total > limit && !strings.empty(); strings.pop_back()) {
    DeclaredColumn& column = *strings.back();
    total -= cost(column);
    column.type = text_type();
    total += cost(column);
  }
}

void size_strings(DeclaredTable& table, Findings& findings) {
  for (const Index& index : table.indexes) fit_key(table, index, findings);
  for (DeclaredColumn& column : table.columns) {
    if (column.type.kind != TypeKind::Varchar) continue;
    if (column.type.size > kLongestVarchar) column.type = text_type();
    if (!can_store(column.type, column.default_value.text)) {
      findings.warning(
          column.origin, "invalid_default",
          fmt::format("the default does not fit the indexed {} column, which gets none",
                      describe(column.type)));
      column.default_value = {};
    }
  }
  fit_row(table, kRowBytes, row_bytes);
  fit_row(table, kPageBytes, page_bytes);
}

// For a type that only a new column gets. A table is laid out without those first, so that one from
// before stays in sync: each such column accepts the type that it had.
void become(DeclaredColumn& column, ColumnType type) {
  if (!column.accepts.earlier) {
    column.accepts.earlier =
        std::make_shared<const EarlierColumn>(EarlierColumn{column.type, column.default_value});
  }
  column.type = std::move(type);
}

// A key to a table that no file declares is nearly always one to an `_id`.
ColumnType type_of_target(const Inference& key, const Collections& collections) {
  const Collection* target = find_first(
      collections, [&](const Collection& other) { return other.table.name == key.target_table; });
  const DeclaredColumn* column = target ? target->table.column(key.target_column) : nullptr;
  return column && column->type.is_number() ? column->type : text_type();
}

// The most characters that the column can have.
std::int64_t room_for(const DeclaredColumn& column, const DeclaredTable& table) {
  std::int64_t row = kRowBytes;
  for (const DeclaredColumn& other : table.columns) row -= &other == &column ? 2 : row_bytes(other);
  std::int64_t room = row;
  for (const Index& index : table.indexes) {
    if (!index.has(column.name)) continue;
    std::int64_t key = kKeyBytes;
    for (const std::string& name : index.columns()) {
      if (name != column.name) key -= stored_bytes(table.column(name)->type);
    }
    room = std::min(room, key);
  }
  return std::min(room / kBytesPerCharacter, kIdLength);
}

// Once the strings have their sizes: makes the ids, and the keys to them, as long as there is room.
void lengthen_ids(Collection& collection) {
  DeclaredTable& table = collection.table;
  for (DeclaredColumn& column : table.columns) {
    const bool is_id = column.name == kIdField ||
                       has_any(collection.references,
                               [&](const Link& link) { return link.column == column.name; });
    if (!is_id || column.type != id_type() || gives_length(table, column)) continue;
    const std::int64_t room = room_for(column, table);
    if (room > column.type.size) become(column, {TypeKind::Varchar, room});
  }
  for (const Inference& inference : collection.inferences) {
    DeclaredColumn& column = *table.column(inference.column);
    if (inference.target_table.empty()) continue;
    if (column.type.is_string()) {
      const ColumnType key{TypeKind::Varchar, kIdLength};
      if (room_for(column, table) < kIdLength || !can_store(key, column.default_value.text)) {
        continue;
      }
      become(column, key);
    }
    const auto is_on_it = [&](const Index& index) { return index.first() == column.name; };
    if (has_any(table.indexes, is_on_it)) continue;
    table.indexes.push_back(
        {.parts = {{column.name}}, .origin = column.origin, .is_optional = true});
  }
}

}  // namespace

void infer_types(Collections& collections) {
  for (Collection& collection : collections) {
    for (const Inference& inference : collection.inferences) {
      DeclaredColumn& column = *collection.table.column(inference.column);
      const bool is_key = !inference.target_table.empty();
      collection.note_reference(column.name, inference.target_table, inference.target_column);
      become(column, is_key ? type_of_target(inference, collections) : inference.type);
      const bool keeps_default = column.type.is_number() == inference.type.is_number() &&
                                 (inference.default_value.kind != Default::Kind::Literal ||
                                  can_store(column.type, inference.default_value.text));
      column.default_value = keeps_default ? inference.default_value : Default();
    }
  }
}

void add_tables(Collections collections, bool soft_references, Schema& schema) {
  Tables tables;
  for (const DeclaredTable& table : schema.tables) tables.emplace(table.name, &table);
  for (Collection& collection : collections) {
    for (const Link& reference : collection.references) {
      collection.add_index({{reference.column, "1"}}, false, reference.origin);
      collection.note_reference(reference.column, reference.target_table, reference.target_column);
    }
    bound_indexed_strings(collection.table);
    tables.emplace(collection.table.name, &collection.table);
  }
  for (Collection& collection : collections) {
    for (const Link& reference : collection.references) {
      link(collection, reference, tables, soft_references);
    }
  }
  for (Collection& collection : collections) {
    size_strings(collection.table, collection.findings());
    lengthen_ids(collection);
    schema.tables.push_back(std::move(collection.table));
  }
}

}  // namespace ts::documents
