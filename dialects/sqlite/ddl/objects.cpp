#include "dialects/sqlite/ddl/objects.hpp"

#include <fmt/core.h>

#include "dialects/sqlite/ddl/types.hpp"

namespace ts::sqlite {
namespace {

// No pragma lists them.
void read_checks(const TableDefinition& definition, LiveTable& table) {
  for (const Item& item : definition.items) {
    for (const Clause& clause : item.clauses) {
      if (clause.kind != Clause::Kind::Check || clause.name.empty()) continue;
      table.objects.push_back({clause.name, Check()});
    }
  }
}

}  // namespace

void read_objects(Connection& /*connection*/, const std::vector<TableDefinition>& definitions,
                  Catalog& catalog) {
  for (std::size_t i = 0; i < definitions.size(); ++i) {
    read_checks(definitions[i], catalog.tables[i]);
  }
}

bool supports(const TableObject& object) {
  return std::visit(
      Overloaded{
          // REGEXP is a function that each program has to bring for itself.
          [](const Check& check) { return !uses(check.condition, Expression::Kind::Matches); },
      },
      object.definition);
}

std::string constraint_line(const TableObject& object, const LiveTable& table,
                            const std::function<std::string(const std::string&)>& respell) {
  const Expression& condition = std::get<Check>(object.definition).condition;
  return fmt::format("CONSTRAINT {} CHECK ({})", double_quote(object.name),
                     respell(condition_sql(condition, table, double_quote)));
}

Strings object_sql(const AddObject& change, const TableEdit& /*edit*/) {
  return std::visit(
      Overloaded{
          [](const Check&) { return Strings(); },  // see constraint_line
      },
      change.object.definition);
}

Strings object_sql(const DropObject& change) {
  return std::visit(
      Overloaded{
          [](const Check&) { return Strings(); },  // the rebuild leaves it out
      },
      change.object.definition);
}

}  // namespace ts::sqlite
