#include "dialects/postgres/ddl/objects.hpp"

#include <fmt/core.h>

#include "dialects/postgres/ddl/types.hpp"

namespace ts::postgres {
namespace {

// PostgreSQL 18 has NOT ENFORCED constraints, in a column that older ones lack.
constexpr std::string_view kObjects = R"(
SELECT conrelid, 'check', conname, convalidated,
  convalidated OR NOT to_jsonb(pg_constraint) @> '{{"conenforced": false}}'
FROM pg_constraint WHERE conrelid = ANY ({0}) AND contype = 'c' AND conparentid = 0)";

std::string check_sql(const std::string& name, const Check& check) {
  return fmt::format("CONSTRAINT {} CHECK ({})", double_quote(name),
                     condition_sql(check.condition, double_quote));
}

void add_check(const AddObject& change, const Check& check, StepList& steps) {
  const std::string& name = change.object.name;
  const std::optional<TableObject>& old = change.replaces;
  if (old && old->name == name) return steps.validate_constraint(change, Phase::Alter, name);
  steps.add_constraint(change, Phase::Alter, name, check_sql(name, check));
  if (old) steps.drop_constraint(DropObject{*old}, Phase::Alter, old->name);
}

}  // namespace

std::string_view objects_query() { return kObjects; }

bool supports(const TableObject& object) {
  return std::visit(
      Overloaded{
          [](const Check& check) { return !has_nul(check.text()); },
      },
      object.definition);
}

Strings constraint_lines(const LiveTable& table) {
  Strings lines;
  for (const TableObject& object : table.objects) {
    if (const auto* check = object.as<Check>()) lines.push_back(check_sql(object.name, *check));
  }
  return lines;
}

void add_object_steps(const AddObject& change, StepList& steps) {
  std::visit(
      Overloaded{
          [&](const Check& check) { add_check(change, check, steps); },
      },
      change.object.definition);
}

void add_object_steps(const DropObject& change, StepList& steps) {
  const std::string& name = change.object.name;
  std::visit(
      Overloaded{
          [&](const Check&) { steps.drop_constraint(change, Phase::DropConstraints, name); },
      },
      change.object.definition);
}

}  // namespace ts::postgres
