#include "checker/befly/types.hpp"

namespace ts::befly {
namespace {

constexpr int kUsualLength = 100;

DeclaredColumn system_column(std::string name, ColumnType type, Default value,
                             std::string comment) {
  DeclaredColumn column{{.name = std::move(name),
                         .type = std::move(type),
                         .default_value = std::move(value),
                         .comment = std::move(comment)}};
  column.accepts = {.wider_type = true, .any_comment = true};
  return column;
}

DeclaredTable make_system_table() {
  const ColumnType time{TypeKind::Integer, 8};
  const Default zero = Default::literal("0");
  DeclaredTable table;
  // The id has the sign of a `number`, since MySQL joins a foreign key only to its own type.
  table.columns = {
      system_column("id", {TypeKind::Integer, 8, 0, Sign::UnsignedWhereNative}, {}, "ID"),
      system_column("created_at", time, zero, "Created at"),
      system_column("updated_at", time, zero, "Updated at"),
      system_column("deleted_at", time, zero, "Deleted at"),
      system_column("state", {TypeKind::Integer, 1}, Default::literal("1"), "State"),
  };
  table.columns.front().generates_ids = true;
  table.indexes.push_back({.parts = {{"id"}}, .unique = true, .primary = true});
  for (const char* column : {"created_at", "updated_at", "state"}) {
    table.indexes.push_back({.parts = {{column}}});
  }
  return table;
}

}  // namespace

const std::vector<FieldType>& field_types() {
  using enum TypeKind;
  static const std::vector<FieldType> types = {
      {"string", {Varchar, kUsualLength}},
      {"number", {Integer, 8, 0, Sign::UnsignedWhereNative}},
      {"text", {Text, kMediumText}},
      {"array_string", {Varchar, kUsualLength}, true},
      {"array_number_string", {Varchar, kUsualLength}, true},
      {"array_text", {Text, kMediumText}, true},
      {"array_number_text", {Text, kMediumText}, true},
      {"tinyint", {Integer, 1}},
      {"smallint", {Integer, 2}},
      {"mediumint", {Integer, 3}},
      {"int", {Integer, 4}},
      {"bigint", {Integer, 8}},
      {"decimal", {Decimal, 10}},
      {"char", {Char, kUsualLength}},
      {"varchar", {Varchar, kUsualLength}},
      {"tinytext", {Text, kTinyText}},
      {"mediumtext", {Text, kMediumText}},
      {"longtext", {Text, kLongText}},
      {"datetime", {DateTime}},
      {"json", {Json}},
  };
  return types;
}

const DeclaredTable& system_table() {
  static const DeclaredTable table = make_system_table();
  return table;
}

Default implied_default(const ColumnType& type, bool is_array) {
  if (type.is_number()) return Default::literal("0");
  if (type.is_string()) return Default::literal(is_array ? "[]" : "");
  return {};
}

}  // namespace ts::befly
