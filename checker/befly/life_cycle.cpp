#include "checker/befly/life_cycle.hpp"

#include <fmt/core.h>

#include "schema/names.hpp"
#include "schema/sql/fragment.hpp"

namespace ts::befly {
namespace {

ByEngine read_fill(const Json& json, const DeclaredColumn& column, const ExtrasFile& file) {
  ByEngine fill = file.sql_in(json, "fill");
  const auto reads_itself = [&](const auto& item) {
    return !own_names_used(item.second, item.first, file.table.name, {column.name}).empty();
  };
  const auto refuse = [&](std::string_view why) {
    file.findings.error(json.find("fill")->origin, "invalid_fill",
                        fmt::format("the `fill` of {} {}", shown(column.name), why));
  };
  if (has_any(fill, reads_itself)) {
    refuse("reads that same column, which has no value yet; to correct values, use `repair`");
  } else if (!fill.empty() &&
             (column.generates_ids || (column.spec && !column.spec->formula.empty()))) {
    refuse("has no use, since the server gives that column its values");
  }
  return fill;
}

std::map<std::string, std::string> read_renamed_values(const Json& json,
                                                       const DeclaredColumn& column,
                                                       const ExtrasFile& file) {
  std::map<std::string, std::string> renamed;
  const Strings& values = column.type.values;
  for (const Json& value : file.items(json, "renamedValues", Json::Type::Object)) {
    if (!expect(value, Json::Type::String, file.findings)) continue;
    if (column.type.kind == TypeKind::Enum && contains(values, value.text) &&
        !contains(values, value.key) && one_line(value.key) == value.key) {
      renamed.emplace(value.key, value.text);
      continue;
    }
    file.findings.error(value.key_origin, "invalid_enum",
                        fmt::format("to rename {} to {}, the `values` of an enum need the second, "
                                    "and must not have the first",
                                    shown(value.key), shown(value.text)));
  }
  return renamed;
}

// Beside a table file, the name may have been a field's key or a column's own.
Strings stored_names(const Json& name, bool has_table_file, Naming naming) {
  Strings names = {name.text};
  const std::string snake = snake_case(name.text, naming);
  if (has_table_file && snake != name.text && !snake.empty()) names.push_back(snake);
  return names;
}

void read_removal(const Json& name, bool drops, bool has_table_file, ExtrasFile& file) {
  if (!expect(name, Json::Type::String, file.findings) ||
      !check_name(name.text, name.origin, file.findings)) {
    return;
  }
  for (const std::string& stored : stored_names(name, has_table_file, file.naming)) {
    const DeclaredColumn* user = find_first(file.table.columns, [&](const DeclaredColumn& column) {
      return equal_ignoring_case(column.name, stored) ||
             contains(column.other_names.old_names(), stored);
    });
    if (!user && !file.table.removal(stored)) {
      file.life().removals.push_back({stored, drops});
      continue;
    }
    const std::string why =
        !user ? "is in `retire` or `drop` already; keep one"
        : equal_ignoring_case(user->name, stored)
            ? "is still declared; remove the field too"
            : fmt::format("is an old name of {}, which has its values", shown(user->name));
    return file.findings.error(name.origin, "invalid_removal", shown(name.text) + " " + why);
  }
}

}  // namespace

void read_transition(const Json& json, const DeclaredColumn& column, ExtrasFile& file) {
  const bool takes_words = column.converts && column.type.kind == TypeKind::Boolean;
  if (!json.find("fill") && !json.find("repair") && !json.find("renamedValues") && !takes_words) {
    return;
  }
  Transition& own = file.life().columns[column.name] = {read_fill(json, column, file), column.type,
                                                        file.repair_in(json),
                                                        read_renamed_values(json, column, file)};
  if (takes_words) own.renamed_values = {{"true", "1"}, {"false", "0"}};
}

void read_removals(const Json& extras, bool has_table_file, ExtrasFile& file) {
  for (const char* key : {"retire", "drop"}) {
    if (says(extras, key)) {
      file.findings.error(extras.find(key)->key_origin, "invalid_removal",
                          fmt::format("the table is still declared; delete its file, or give `{}` "
                                      "a list of the fields that go",
                                      key));
      continue;
    }
    for (const Json& name : file.items(extras, key, Json::Type::Array)) {
      read_removal(name, key == std::string_view("drop"), has_table_file, file);
    }
  }
}

bool ends_table(const Json& extras) { return says(extras, "retire") || says(extras, "drop"); }

DeclaredTable read_retired_table(const Json& extras, std::string name, Findings& findings) {
  const bool drops = says(extras, "drop");
  DeclaredTable table{{.name = std::move(name)},
                      extras.find(drops ? "drop" : "retire")->key_origin};
  ExtrasFile file(table, Naming::Current, findings);
  for (const Json& member : extras.items) {
    if (contains(Strings{"$schema", "table", drops ? "drop" : "retire"}, member.key)) continue;
    findings.error(member.key_origin, "invalid_removal",
                   fmt::format("a table that goes declares nothing; remove {}", shown(member.key)));
  }
  if (std::string own = file.name_in(extras, "table"); !own.empty()) table.name = std::move(own);
  check_name(table.name, table.origin, findings);
  file.life().removals = {{"", drops}};
  return table;
}

}  // namespace ts::befly
