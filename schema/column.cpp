#include "schema/column.hpp"

#include <utility>

namespace ts {

LiveColumn as_created(DeclaredColumn column) { return {std::move(static_cast<Column&>(column))}; }

std::string describe(const Default& value) {
  switch (value.kind) {
    case Default::Kind::None: return "none";
    case Default::Kind::Literal: return enclose(value.text, '\'');
    case Default::Kind::Now: return "now";
    case Default::Kind::Expression: break;
  }
  return value.text;
}

std::string sql_of(const ColumnAttributes& attributes) {
  Strings clauses;
  if (!attributes.on_update.empty()) clauses.push_back("ON UPDATE " + attributes.on_update);
  if (attributes.invisible) clauses.emplace_back("INVISIBLE");
  for (const std::string& check : attributes.checks) clauses.push_back("CHECK (" + check + ")");
  if (attributes.generated_always) clauses.emplace_back("GENERATED ALWAYS");
  if (!attributes.serial_sequence.empty()) clauses.push_back(attributes.serial_sequence);
  return join(clauses, " ");
}

}  // namespace ts
