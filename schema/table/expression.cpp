#include "schema/table/expression.hpp"

#include <fmt/core.h>

#include "schema/lists.hpp"

namespace ts {

Strings columns_of(const Expression& expression) {
  if (expression.kind == Expression::Kind::Column) return {expression.text};
  Strings columns;
  for (const Expression& operand : expression.operands) {
    for (std::string& column : columns_of(operand)) {
      if (!contains(columns, column)) columns.push_back(std::move(column));
    }
  }
  return columns;
}

bool uses(const Expression& expression, Expression::Kind kind) {
  return expression.kind == kind ||
         has_any(expression.operands, [&](const Expression& part) { return uses(part, kind); });
}

std::string text_of(const Expression& expression) {
  std::string text = expression.text;
  for (const Expression& operand : expression.operands) text += text_of(operand);
  return text;
}

std::string fingerprint(const Expression& expression) {
  std::string text =
      fmt::format("({} {}", static_cast<int>(expression.kind), enclose(expression.text, '"'));
  for (const Expression& operand : expression.operands) text += fingerprint(operand);
  return text += ')';
}

}  // namespace ts
