#include "dialects/mysql/ddl/objects.hpp"

#include <fmt/core.h>

#include "dialects/mysql/ddl/alter_forms.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "schema/names.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

std::string checks_query(const Strings& tables, Flavor flavor) {
  if (flavor == Flavor::Mariadb) {
    return catalog_query("CONSTRAINT_NAME, LEVEL, CHECK_CLAUSE", "CHECK_CONSTRAINTS",
                         "CONSTRAINT_SCHEMA", tables);
  }
  return catalog_query("CONSTRAINT_NAME, ENFORCED", "TABLE_CONSTRAINTS", "TABLE_SCHEMA", tables) +
         " AND CONSTRAINT_TYPE = 'CHECK'";
}

// To MariaDB, JSON is text with a check. A column's own check goes unless MODIFY repeats it.
void read_check(const Rows::Row& row, Flavor flavor, LiveTable& table) {
  if (flavor == Flavor::Mysql || row.view(2) != "Column") {
    const bool enforced = flavor == Flavor::Mariadb || row.flag(2);
    table.objects.push_back(
        {.name = row.text(1), .definition = Check(), .valid = enforced, .enforced = enforced});
    return;
  }
  // The check keeps the name that its column was created with.
  LiveColumn* column = table.column(row.view(1));
  if (!column || !mentions(row.view(3), column->name)) {
    column = find_first(table.columns,
                        [&](const LiveColumn& c) { return contains(row.view(3), quote(c.name)); });
  }
  if (!column) return;
  if (row.view(3) == format("json_valid({})", quote(column->name)) &&
      column->type.size == kLongText) {
    column->type = {TypeKind::Json};
  } else {
    column->attributes.checks.push_back(row.text(3));
  }
}

std::string check_sql(const std::string& name, const Check& check) {
  return format("CONSTRAINT {} CHECK ({})", quote(name), condition_sql(check.condition, quote));
}

std::optional<Obstacle> check_obstacle(const Check& check, const LiveTable& table, Flavor flavor) {
  const std::string& collation = table.storage.collation;
  if (flavor == Flavor::Mysql || collation.empty() || collation.starts_with("utf8") ||
      is_ascii(condition_sql(check.condition, [](const std::string&) { return ""; }))) {
    return std::nullopt;
  }
  return "MariaDB keeps its text in the table's character set; make that utf8mb4 first";
}

}  // namespace

std::vector<ObjectQuery> object_queries(const Strings& tables, Flavor flavor) {
  return {
      {checks_query(tables, flavor),
       [flavor](const Rows::Row& row, LiveTable& table) { read_check(row, flavor, table); }},
  };
}

bool supports(const TableObject& object) {
  return std::visit(
      Overloaded{
          [](const Check&) { return true; },
      },
      object.definition);
}

std::optional<Obstacle> object_obstacle(const TableObject& object, const LiveTable& table,
                                        Flavor flavor) {
  const auto* check = object.as<Check>();
  return check ? check_obstacle(*check, table, flavor) : std::nullopt;
}

Strings constraint_lines(const LiveTable& table) {
  Strings lines;
  for (const TableObject& object : table.objects) {
    if (const auto* check = object.as<Check>()) lines.push_back(check_sql(object.name, *check));
  }
  return lines;
}

Strings alter_clauses(const AddObject& change, Flavor flavor) {
  Strings clauses;
  if (change.replaces) clauses.push_back(drop_check_sql(change.replaces->name, flavor));
  clauses.push_back("ADD " +
                    check_sql(change.object.name, std::get<Check>(change.object.definition)));
  return clauses;
}

std::string add_check_sql(const TableObject& check, const std::string& name,
                          const LiveTable& table) {
  const Part* part = table.part(Part::Kind::Check, check.name);
  return part ? format("ADD CONSTRAINT {}{}", quote(name), part->text.sql(quote))
              : "ADD " + check_sql(name, std::get<Check>(check.definition));
}

Strings unparking_clauses(const LiveTable& table) {
  Strings clauses;
  for (const TableObject& check : table.objects) {
    if (!is_parked(check.name)) continue;
    append(clauses, {drop_check_sql(check.name, Flavor::Mysql),
                     add_check_sql(check, unparked_name(check.name), table)});
  }
  return clauses;
}

std::vector<Step> object_steps(const AddObject& change, const TableEdit& /*edit*/,
                               StepOptions /*options*/, Flavor /*flavor*/) {
  using Steps = std::vector<Step>;
  return std::visit(
      Overloaded{
          [](const Check&) { return Steps(); },  // see alter_clauses
      },
      change.object.definition);
}

std::vector<Step> object_steps(const DropObject& change, const TableEdit& edit, StepOptions options,
                               Flavor flavor) {
  using Steps = std::vector<Step>;
  return std::visit(
      Overloaded{
          [&](const Check&) {
            const std::string clause = drop_check_sql(change.object.name, flavor);
            return Steps{drop_constraint_step(change, clause, Algorithm::Instant, edit, options)};
          },
      },
      change.object.definition);
}

std::string drop_check_sql(const std::string& name, Flavor flavor) {
  return format("DROP {} {}", flavor == Flavor::Mysql ? "CHECK" : "CONSTRAINT", quote(name));
}

}  // namespace ts::mysql
