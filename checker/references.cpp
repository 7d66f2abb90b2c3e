#include "checker/references.hpp"

#include <fmt/core.h>

#include "checker/naming.hpp"
#include "schema/lists.hpp"
#include "schema/table/type_names.hpp"

namespace ts {
namespace {

template <typename List>
Strings names_as_written(const List& list) {
  return texts_of(list, [&](const auto& item) { return camel_case(item.name); });
}

const DeclaredColumn* find_target(Schema& schema, const ForeignKey& key, Findings& findings) {
  DeclaredTable* table = find_named(schema.tables, key.target_table);
  if (!table) {
    findings.error(key.origin, "unknown_reference",
                   fmt::format("no file declares the table {}{}", shown(key.target_table),
                               did_you_mean(key.target_table, names_as_written(schema.tables))));
    return nullptr;
  }
  table->referenced.push_back(key.target_columns);
  const std::string& name = key.target_columns.front();
  const DeclaredColumn* column = table->column(name);
  if (!column) {
    findings.error(key.origin, "unknown_reference",
                   fmt::format("the table {} has no field {}{}", shown(table->name), shown(name),
                               did_you_mean(name, names_as_written(table->columns))));
  } else if (!table->is_unique(key.target_columns)) {
    findings.error(key.origin, "reference_not_unique",
                   fmt::format("{}.{} is not unique; give it `\"unique\": true`, or reference `id`",
                               table->name, name));
  }
  return column;
}

void check_column(DeclaredColumn& column, const DeclaredColumn& target, const ForeignKey& key,
                  Findings& findings) {
  if (!types_agree(column.type, target.type)) {
    findings.error(
        key.origin, "reference_type",
        fmt::format("{} is {}, and {}.{} is {}; give both the same type{}", column.name,
                    describe(column.type), key.target_table, target.name, describe(target.type),
                    target.generates_ids
                        ? ", which for an id is `number`, or `bigint` with `\"unsigned\": true`"
                        : ""));
    return;
  }
  // Among `columns`, a `bigint unsigned` is a bigint where the engine has no such type.
  const bool is_as_id = target.spec && target.type.is_unsigned() && target.type.size == 8;
  if (!column.spec) column.type.sign = is_as_id ? Sign::UnsignedWhereNative : target.type.sign;
  if (key.on_delete == OnDelete::SetNull && !column.nullable) {
    findings.error(key.origin, "reference_not_nullable",
                   fmt::format("`setNull` needs `\"nullable\": true` on {}", column.name));
  }
}

const ColumnType& type_in_keys(const DeclaredColumn& column) {
  return column.spec && column.spec->mysql_type ? *column.spec->mysql_type : column.type;
}

bool widen_for_key(DeclaredColumn& column, const ColumnType& target) {
  const ColumnType& type = type_in_keys(column);
  if (!column.spec || type.kind != TypeKind::Integer || target.kind != TypeKind::Integer ||
      !holds_all(type, target)) {
    return false;
  }
  ColumnSpec spec = *column.spec;
  spec.mysql_type = type_named(describe(target));
  if (spec.mysql_type == type) return false;
  column.spec = std::make_shared<const ColumnSpec>(std::move(spec));
  return true;
}

// MySQL takes a key only between integers of one type. A column that grows may be a target too.
void widen_for_keys(Schema& schema) {
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    for (DeclaredTable& table : schema.tables) {
      for (const ForeignKey& key : table.foreign_keys) {
        const DeclaredTable* target =
            key.rules ? find_named(schema.tables, key.target_table) : nullptr;
        for (std::size_t i = 0; target && i < key.columns.size(); ++i) {
          const DeclaredColumn* far = target->column(key.target_columns[i]);
          if (far && widen_for_key(*table.column(key.columns[i]), type_in_keys(*far))) {
            has_grown = true;
          }
        }
      }
    }
  }
}

// One of the extras' `foreignKeys`, whose names are as the file has them. The engines differ in
// which types they join, so the plan sees to that.
void check_listed_key(ForeignKey& key, Schema& schema, Findings& findings) {
  DeclaredTable* target = find_as_written(schema.tables, key.target_table);
  if (!target) {
    return findings.error(key.origin, "unknown_reference",
                          fmt::format("no file declares the table {}{}", shown(key.target_table),
                                      did_you_mean(key.target_table, names_of(schema.tables))));
  }
  key.target_table = target->name;
  for (std::size_t i = 0; i < key.columns.size(); ++i) {
    const DeclaredColumn* far = find_as_written(target->columns, key.target_columns[i]);
    if (!far) {
      return findings.error(key.origin, "unknown_reference",
                            fmt::format("the table {} has no field {}", shown(target->name),
                                        shown(key.target_columns[i])));
    }
    key.target_columns[i] = far->name;
  }
  target->referenced.push_back(key.target_columns);
  if (target->has_unique_set(key.target_columns)) return;
  findings.error(key.origin, "reference_not_unique",
                 fmt::format("{} has no unique index on ({}); give it one", shown(target->name),
                             join(key.target_columns, ", ")));
}

}  // namespace

bool are_comparable(const ColumnType& a, const ColumnType& b) {
  return (a.is_string() && b.is_string()) || (a.is_number() && b.is_number()) ||
         (a.kind == b.kind && a.kind != TypeKind::Json && (a.is_basic() || a == b));
}

bool types_agree(const ColumnType& from, const ColumnType& to) {
  if (from.kind != to.kind || from.is_unsigned() != to.is_unsigned()) return false;
  return from.is_string() || compare_types(from, to) == TypeStep::Same;
}

void check_references(Schema& schema, Findings& findings) {
  for (DeclaredTable& table : schema.tables) {
    for (ForeignKey& key : table.foreign_keys) {
      if (key.rules) {
        check_listed_key(key, schema, findings);
        continue;
      }
      if (const DeclaredColumn* target = find_target(schema, key, findings)) {
        check_column(*table.column(key.columns.front()), *target, key, findings);
      }
      if (!has_any(table.indexes,
                   [&](const Index& i) { return !i.special && i.columns() == key.columns; })) {
        table.indexes.push_back({.parts = parts_on(key.columns), .origin = key.origin});
      }
    }
  }
  widen_for_keys(schema);
}

}  // namespace ts
