#include "checker/documents/later_types.hpp"

#include "checker/documents/sizes.hpp"

namespace ts::documents {
namespace {

constexpr std::int64_t kIdLength = 255;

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
    if (!contains(index.columns, column.name)) continue;
    std::int64_t key = kKeyBytes;
    for (const std::string& name : index.columns) {
      if (name != column.name) key -= stored_bytes(table.column(name)->type);
    }
    room = std::min(room, key);
  }
  return std::min(room / kBytesPerCharacter, kIdLength);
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
    const auto is_on_it = [&](const Index& index) { return index.columns.front() == column.name; };
    if (has_any(table.indexes, is_on_it)) continue;
    table.indexes.push_back(
        {.columns = {column.name}, .origin = column.origin, .is_optional = true});
  }
}

}  // namespace ts::documents
